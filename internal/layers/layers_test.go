// Package layers tests that the tree keeps to docs/architecture.md.
package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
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

func TestImportsPointDownward(t *testing.T) {
	eachFile(t, "blocks", func(name string, file *ast.File) {
		forbid(t, name, file, module+"flowgraphs", module+"internal/station", module+"internal/endpoint", "flag", "github.com/spf13")
	})
	eachFile(t, "flowgraphs", func(name string, file *ast.File) { forbid(t, name, file, "flag", "github.com/spf13") })
}

func TestSignalPackagesKnowNothingOfTransportsOrGoroutines(t *testing.T) {
	eachFile(t, "blocks", func(name string, file *ast.File) {
		if strings.HasPrefix(name, "blocks/transport/") {
			return
		}
		forbid(t, name, file, module+"blocks/transport", "net", "os/exec")
		ast.Inspect(file, func(node ast.Node) bool {
			if _, ok := node.(*ast.GoStmt); ok {
				t.Errorf("%s starts a goroutine", name)
			}
			return true
		})
	})
}
