"""What all readers share: finding, unpacking, decoding and opening files."""
