package txkv_test

import (
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const apiList = "testdata/api.txt"

var update = flag.Bool("update", false, "rewrite "+apiList)

func TestExportedNamesAreTheListedOnes(t *testing.T) {
	names := publicNames(t)
	if *update {
		if err := os.WriteFile(apiList, []byte(strings.Join(names, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	text, err := os.ReadFile(apiList)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.Fields(string(text))
	for _, name := range listed {
		if !slices.Contains(names, name) {
			t.Errorf("%s is gone, which breaks the programs that use it", name)
		}
	}
	for _, name := range names {
		if !slices.Contains(listed, name) {
			t.Errorf("%s is new: unexport it, or run this test with -update to keep it for good", name)
		}
	}
}

// publicNames lists, in order, what another module can import.
func publicNames(t *testing.T) (names []string) {
	for _, dir := range slices.Concat(layers...) {
		if dir == "internal" {
			continue
		}
		paths, err := filepath.Glob(filepath.Join(dir, "*.go"))
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range paths {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
			if err != nil {
				t.Fatal(err)
			}
			if file.Name.Name != "main" && !strings.HasSuffix(path, "_test.go") {
				names = append(names, exportedBy(file)...)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func exportedBy(file *ast.File) (names []string) {
	add := func(path ...string) {
		if !slices.ContainsFunc(path, func(name string) bool { return !token.IsExported(name) }) {
			names = append(names, file.Name.Name+"."+strings.Join(path, "."))
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.File, *ast.GenDecl:
			return true
		case *ast.FuncDecl:
			if n.Recv == nil {
				add(n.Name.Name)
			} else {
				add(typeName(n.Recv.List[0].Type), n.Name.Name)
			}
		case *ast.ValueSpec:
			for _, name := range n.Names {
				add(name.Name)
			}
		case *ast.TypeSpec:
			add(n.Name.Name)
			for _, member := range membersOf(n.Type) {
				add(n.Name.Name, member)
			}
		}
		return false
	})
	return names
}

// membersOf names the fields of a struct, or the methods of an interface.
func membersOf(typ ast.Expr) (names []string) {
	var members []*ast.Field
	switch typ := typ.(type) {
	case *ast.StructType:
		members = typ.Fields.List
	case *ast.InterfaceType:
		members = typ.Methods.List
	}
	for _, member := range members {
		if member.Names == nil {
			names = append(names, typeName(member.Type))
		}
		for _, name := range member.Names {
			names = append(names, name.Name)
		}
	}
	return names
}

// typeName leaves out any pointer, package and type arguments.
func typeName(typ ast.Expr) string {
	switch typ := typ.(type) {
	case *ast.Ident:
		return typ.Name
	case *ast.SelectorExpr:
		return typ.Sel.Name
	case *ast.StarExpr:
		return typeName(typ.X)
	case *ast.IndexExpr:
		return typeName(typ.X)
	case *ast.IndexListExpr:
		return typeName(typ.X)
	}
	return ""
}
