"""What the time trade-off and the standard gamble share. It is not itself a kind of section."""
