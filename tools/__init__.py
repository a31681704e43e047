"""Scripts and Sphinx extensions that build the book. They are no part of the library."""
