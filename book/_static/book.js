// Behaviour of the book.
