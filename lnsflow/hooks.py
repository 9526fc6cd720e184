"""The marker for hook implementations. The hooks are specified in `lnsflow.config.hookspecs`."""

import pluggy

hookimpl = pluggy.HookimplMarker("lnsflow")

FILE_PLUGIN_PREFIX = "lnsflow_file_plugin_"
"""Begins the names of modules that another machine cannot import."""
