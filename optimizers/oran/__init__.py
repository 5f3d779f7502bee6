"""O-RAN function placement that survives the failure of any one server."""
