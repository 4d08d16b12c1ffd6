"""The file from which a stopped run goes on."""
