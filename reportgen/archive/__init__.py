"""Month records: assembling them, sealing them and comparing them."""
