"""A small airspace folder with every optional table, as clean text."""

FILES = {
    "sectors": "sector,elementary\nZürich,Nord\nZürich,Süd\n",
    "configurations": "configuration,sector\njoined,Zürich\nsplit,Nord\nsplit,Süd\n",
    "capacities": "sector,capacity,from,to\nZürich,1.5,,\nNord,1,,\nSüd,1,,\nZürich,0.25,07:05,09:00\n",
    "crossings": (
        "flight,sector,entry,exit\n"
        "F1,Nord,2018-08-01T07:05:00Z,2018-08-01T07:15:00Z\n"
        "F2,Süd,2018-08-01T07:30:00Z,2018-08-01T13:00:00Z\n"
    ),
    "staffing": "from,to,max_sectors\n00:00,07:05,1\n22:00,24:00,1\n07:05,22:00,2\n",
    "transitions": "from,to\njoined,split\n",
    "operated": "from,to,configuration\n00:00,07:05,joined\n07:05,24:00,split\n",
}


def write_folder(folder, **changed):
    """Write the folder. A changed table is text, bytes, or None to leave it out."""
    folder.mkdir(exist_ok=True)
    for name, content in (FILES | changed).items():
        if content is not None:
            (folder / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def meaning(instance):
    """All that a solve or a comparison reads from an instance, whatever the order of its rows."""
    arcs = {(tail, head): weight for tail, head, weight in instance.to_networkx().edges(data="weight")}
    return arcs, list(instance.operated.plan), list(instance.operated.excess)
