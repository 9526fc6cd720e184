"""The marker for hook implementations. The hooks are specified in `lnsflow.config.hookspecs`."""

import pluggy

hookimpl = pluggy.HookimplMarker("lnsflow")
