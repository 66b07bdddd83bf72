"""What devices record: their keys, their tests, and the chunks that become a recording."""
