"""The fictional examples that `demo` and `init` write. This package uses only the public API."""
