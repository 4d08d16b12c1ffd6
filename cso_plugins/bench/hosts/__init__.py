"""How hosts are found, and the bare engine as one of them, with its peers."""
