"""What `demo` and `init` write. All of it is fictional, and it uses only the public API."""
