"""Prints each change of stand once, though Kafka may deliver an update twice.

python examples/follow_updates.py [BOOTSTRAP_SERVERS [TOPIC]]
"""

import json
import sys

from kafka import KafkaConsumer

servers = sys.argv[1] if len(sys.argv) > 1 else "localhost:9092"
topic = sys.argv[2] if len(sys.argv) > 2 else "standkeeper.updates"

# A real reader stores this in the same transaction as whatever it does with the changes.
handled: dict[str, int] = {}

for record in KafkaConsumer(topic, bootstrap_servers=servers, auto_offset_reset="earliest"):
    update = json.loads(record.value)
    if update["version"] <= handled.get(update["plan_id"], 0):
        continue
    for change in update["changes"]:
        print(update["airport"], change["rotation"], change["part"], change["from"], "->", change["to"], flush=True)
    handled[update["plan_id"]] = update["version"]
