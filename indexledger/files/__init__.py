"""Files in and out. Nothing here touches a ledger."""
