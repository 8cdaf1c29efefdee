"""Records this commit's public interface: `python -m tests.release.write_interface`. Run it only for a release."""

from tests.release import product_facts, record, station_facts
from tests.release.running import CONSOLES, STATIONS

if __name__ == "__main__":
    for part, read in product_facts.READERS.items():
        record.write(part, read())
    for station in STATIONS:
        for part, read in station_facts.READERS.items():
            record.write(f"{station}/{part}", read(station))
    for station in CONSOLES:
        record.write(f"{station}-located", station_facts.located(station))
