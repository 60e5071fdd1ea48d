"""What the API returns: frozen records, by area. A later release may add fields, and removes none.

The string under each field describes that column. The reference of output columns is generated from them.
"""
