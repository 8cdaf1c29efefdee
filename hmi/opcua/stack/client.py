"""The one thing that our client needs of the library's internals."""

from asyncua import Client


def forget_subscription(client: Client, subscription: object) -> None:
    """The library keeps a deleted subscription, with all its items, until the connection is next lost."""
    client._subscriptions = [each for each in client._subscriptions if each is not subscription]
