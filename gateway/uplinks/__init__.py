"""Delivery of the journal to monitoring centres and to MQTT, each independent of the others.

An `uplink` stays connected, and asks its `outbox` for each `batch` to send. The outbox has three suppliers: the `lanes`
of new events, `retries` of those that failed, and the `reconciler`, which compares the `claims` of what stands now with
what the other end has been `told`. Whatever fails is tried again by a `schedule`, with `pauses`
where racing would help nobody, and at last by the `sweep`.
"""
