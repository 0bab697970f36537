"""The page that Solara serves: the explorer, on the scenario that `server.serve` was given."""

import solara

from simulation.explorer import server
from simulation.explorer.views import Explorer


@solara.component
def Page() -> None:
    """Solara looks for a component of this name."""
    Explorer(server.SHOWN[0])
