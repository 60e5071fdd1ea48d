"""Custodians' messages about corporate actions, in ISO 15022 (MT564) and ISO 20022 (seev.031 and seev.039).

detect                 tells a file of messages from a table
mt_syntax, xml_syntax  from text to trees of fields
mt564, seev            from those trees to `message.Message`, which is the same for both standards
pages                  joins the pages of a long message
mapping, rights        from a message to an action, a dividend or a new name
arrivals               a message as the ledger records it, or why it is left out
order                  which of an event's messages is the newer
"""
