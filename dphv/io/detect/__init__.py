"""All guessing: of formats, delimiters, headers and the roles of columns."""
