"""reportgen.toml. Every key is optional."""
