from elicitation.instruments import Instrument, Item


def plain_instrument(*sizes):
    """Items a, b, c and so on with these numbers of levels, each its own dimension."""
    items = [
        Item(name=name, dimension=name, levels=[f"{name} at {n + 1}" for n in range(size)])
        for name, size in zip("abcdefghij", sizes, strict=False)
    ]
    return Instrument(items=items)
