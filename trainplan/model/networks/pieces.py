"""The parts of a network between which nobody can travel."""

from trainplan.model.networks.network import Network, Section, Station, Transfer


def network_pieces(network: Network) -> list[list[Station]]:
    """The stations that track and walks join up, largest piece first."""
    piece_of = {station.station_id: [station] for station in network.stations}
    links: list[Section | Transfer] = [*network.sections, *network.transfers]
    for link in links:
        ends = (piece_of[network.station_at(stop).station_id] for stop in (link.from_stop, link.to_stop))
        smaller, larger = sorted(ends, key=len)
        if smaller is not larger:
            larger += smaller
            piece_of.update((station.station_id, larger) for station in smaller)
    pieces = {id(piece): piece for piece in piece_of.values()}.values()
    ordered = (sorted(piece, key=lambda one: network.station_index[one.station_id]) for piece in pieces)
    return sorted(ordered, key=len, reverse=True)
