"""The adapter for asyncua: the only code that uses more than the library's documented interface.

It is the reason why pyproject.toml pins one version. Each module does what that interface cannot:

- `transport` bounds what a client may send, as the library does not enforce its own limits.
- `channel` checks a channel's security and a session's proof before it attaches the session.
- `session` gives each command its caller, and reads values and history as they are asked for.
- `browsing` gives references a page at a time.
- `subscribing`, `subscriptions` and `items` take the place of the library's subscriptions.
- `capabilities` fills in the standard Server object, and `event_types` tells which fields a filter may name.
- `space` and `standard` build the nodes directly, as `add_nodes` takes seconds for a large station.
  `records` puts off the rest of each node until it is used.
- `client` lets a client forget a subscription that has ended.
- `server` puts these in place of the library's own, and `refusal` ends a request with a reason.
"""
