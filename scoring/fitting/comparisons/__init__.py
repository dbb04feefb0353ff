"""Tables about the sample and about rival fits, which go with any model's weights."""
