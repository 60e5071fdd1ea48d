"""The service under /api. Its routes are derived from the operations of `Ledger`.

Ids and codes are always parameters, never part of a path: one may hold a slash, or be just two dots.

deriving, parameters   an operation as a route, and its parameters as those of an address
strict, answers        what every route refuses, and what it gives
caching                ETags, for answers that a client may cache
uploads                a file as a request's body
record, live           the routes that take JSON or need the live desk, which are written by hand
"""
