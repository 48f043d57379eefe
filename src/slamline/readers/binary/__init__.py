"""What the binary formats share: telling channels, rates and times among named arrays."""
