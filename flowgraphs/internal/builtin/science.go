package builtin

import (
	"github.com/satpipe/satpipe/flowgraphs/registry"
	"github.com/satpipe/satpipe/internal/science"
)

func init() { registry.Blocks.Add(science.Blocks()...) }
