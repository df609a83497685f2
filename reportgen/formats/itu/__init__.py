"""ITU-R TF.1153 daily files."""
