"""Searching a network line by line.

A *line* here is a set of modes that share track with no other, and its *service* is its part of the genes.
Lines meet only in shared *resources*, such as a fleet, and in slight changes of route. So each line is
searched by itself, with the riders that it has in the *anchor*, the best plan so far. A knapsack over the
resources puts the best services together, and only the plans that promise most are scored.
"""
