"""A package, so that the servers that its tests share are stopped after the last of them."""
