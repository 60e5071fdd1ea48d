"""The service under /api. A route is named after its command, and takes the command's options.

Ids and codes are always parameters, never part of a path: one may hold a slash, or be just two dots.

strict, parameters, answers         what every route refuses, takes and gives
caching                             the tags of answers that a client may keep
uploads                             a file as a request's body
the others                          the routes, by area
"""
