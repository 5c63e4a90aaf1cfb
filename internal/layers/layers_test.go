package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/satpipe/satpipe/internal/testkit"
)

const module = "github.com/satpipe/satpipe/"

// eachFile parses every Go file below a folder, but for tests.
func eachFile(t *testing.T, folder string, visit func(name string, file *ast.File)) {
	root, count := testkit.Root(t), 0
	err := fs.WalkDir(os.DirFS(root), folder, func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, name), nil, parser.SkipObjectResolution)
		if err == nil {
			count++
			visit(name, file)
		}
		return err
	})
	if err != nil || count == 0 {
		t.Fatalf("read %d files in %s: %v", count, folder, err)
	}
}

func forbid(t *testing.T, name string, file *ast.File, folders ...string) {
	for _, spec := range file.Imports {
		path := strings.Trim(spec.Path.Value, `"`)
		for _, folder := range folders {
			if path == folder || strings.HasPrefix(path, folder+"/") {
				t.Errorf("%s imports %s", name, path)
			}
		}
	}
}

// The packages of internal that stand below flowgraphs, by the rows of the table.
var (
	besideBlocks = []string{"atomicfile", "forward", "listen", "live", "names", "repair", "safetext", "textfile", "units", "vec"}
	aboveBlocks  = []string{"audiofile", "endpoint", "evidence", "plot", "station"}
	inFlowgraphs = []string{"flowgraph", "pass", "science"}
)

// layerOf returns the height of a file or a package in the table.
func layerOf(path string) int {
	parts := strings.Split(path, "/")
	among := func(names []string) bool { return parts[0] == "internal" && slices.Contains(names, parts[1]) }
	switch {
	case parts[0] == "blocks" || among(besideBlocks):
		return 0
	case among(aboveBlocks):
		return 1
	case parts[0] == "flowgraphs" || among(inFlowgraphs):
		return 2
	}
	return 3
}

func TestImportsPointDownward(t *testing.T) {
	for _, folder := range []string{"blocks", "flowgraphs", "internal"} {
		eachFile(t, folder, func(name string, file *ast.File) {
			for _, spec := range file.Imports {
				if path, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours && layerOf(path) > layerOf(name) {
					t.Errorf("%s imports %s", name, path)
				}
			}
			if layerOf(name) < 3 {
				forbid(t, name, file, "flag", "github.com/spf13")
			}
		})
	}
}

func TestSignalPackagesKnowNothingOfTransportsOrGoroutines(t *testing.T) {
	eachFile(t, "blocks", func(name string, file *ast.File) {
		if strings.HasPrefix(name, "blocks/transport/") {
			return
		}
		forbid(t, name, file, module+"blocks/transport", module+"internal/listen", module+"internal/live", "net", "os/exec")
		ast.Inspect(file, func(node ast.Node) bool {
			if _, ok := node.(*ast.GoStmt); ok {
				t.Errorf("%s starts a goroutine", name)
			}
			return true
		})
	})
}
