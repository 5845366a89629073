// Package catalog is COMMAND, which describes the commands to clients.
package catalog

import (
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/glob"
)

type family struct{ table command.Table }

// Commands declares the family. The table may be filled afterwards.
func Commands(table command.Table) []command.Spec {
	f := family{table}
	return []command.Spec{
		{
			Name: "command", Arity: -1, Group: "server",
			Summary: "Returns the arity, flags and key positions of every command.",
			Class:   command.Plain, Run: f.commandAll,
		},
		{
			Name: "command|count", Arity: 2, Group: "server",
			Summary: "Returns how many commands there are.",
			Class:   command.Plain, Run: f.commandCount,
		},
		{
			Name: "command|info", Arity: -2, Group: "server", Syntax: "[command-name...]",
			Summary: "Returns the arity, flags and key positions of commands.",
			Class:   command.Plain, Run: f.commandInfo,
		},
		{
			Name: "command|list", Arity: -2, Group: "server",
			Syntax:  "[FILTERBY (MODULE module-name | ACLCAT category | PATTERN pattern)]",
			Summary: "Returns the names of commands and subcommands.",
			Class:   command.Plain, Run: f.commandList,
		},
		{
			Name: "command|docs", Arity: -2, Group: "server", Syntax: "[command-name...]",
			Summary: "Returns the summaries and arguments of commands.",
			Class:   command.Plain, Run: f.commandDocs,
		},
		{
			Name: "command|getkeys", Arity: -4, Group: "server", Syntax: "command arg...",
			Summary: "Returns which of a command's arguments are keys.",
			Class:   command.Plain, Run: f.commandGetKeys,
		},
	}
}

// findFullName takes "parent|child" too, and returns nil if there is no such command.
func (f family) findFullName(name string) *command.Spec {
	parent, child, isChild := strings.Cut(name, "|")
	spec := f.table.Find(parent)
	if spec != nil && isChild {
		return spec.Subcommands.Find(child)
	}
	return spec
}

func hasKeys(spec *command.Spec) bool { return spec.Keys.First != 0 || spec.Keys.Find != nil }

// label is a word that a reply has only if it applies.
type label struct {
	text    string
	applies bool
}

func labelsThatApply(labels []label) (texts []string) {
	for _, l := range labels {
		if l.applies {
			texts = append(texts, l.text)
		}
	}
	return texts
}

func writeLabels(out *resp.Writer, texts []string) {
	out.Set(len(texts))
	for _, text := range texts {
		out.Simple(text)
	}
}

// declaresWrites leaves out EVAL, as Redis does, since that depends on the script.
func declaresWrites(spec *command.Spec) bool {
	return spec.Flags&command.Write != 0 && spec.Group != "scripting"
}

func flagNames(spec *command.Spec) []string {
	return labelsThatApply([]label{
		{"write", declaresWrites(spec)},
		{"readonly", spec.Flags&command.ReadOnly != 0},
		{"denyoom", spec.Flags&command.DenyOOM != 0},
		{"admin", spec.Flags&command.Admin != 0},
		{"blocking", spec.Flags&command.Blocking != 0},
		{"fast", spec.Flags&command.Fast != 0},
		{"movablekeys", spec.Keys.Find != nil},
	})
}

// groupCategories has the groups whose category Redis names differently.
var groupCategories = map[string]string{
	"generic": "keyspace", "transactions": "transaction", "sorted-set": "sortedset",
}

// categories returns those of Redis's that follow from the flags and the group.
func categories(spec *command.Spec) []string {
	group, renamed := groupCategories[spec.Group]
	if !renamed {
		group = spec.Group
	}
	return labelsThatApply([]label{
		{"@read", spec.Flags&command.ReadOnly != 0},
		{"@write", declaresWrites(spec)},
		{"@" + group, group != "server"},
		{"@admin", spec.Flags&command.Admin != 0},
		{"@fast", spec.Flags&command.Fast != 0},
		{"@slow", spec.Flags&command.Fast == 0},
		{"@blocking", spec.Flags&command.Blocking != 0},
		{"@dangerous", spec.Flags&command.Admin != 0},
	})
}

func (f family) commandAll(c *command.Call) error {
	writeInfos(c.Out, f.table.Sorted())
	return nil
}

func (f family) commandCount(c *command.Call) error {
	c.Out.Int(int64(len(f.table)))
	return nil
}

func (f family) commandInfo(c *command.Call) error {
	names := c.Args[2:]
	if len(names) == 0 {
		return f.commandAll(c)
	}
	specs := make([]*command.Spec, len(names))
	for i, name := range names {
		specs[i] = f.findFullName(name)
	}
	writeInfos(c.Out, specs)
	return nil
}

// writeInfos writes a null for a nil spec.
func writeInfos(out *resp.Writer, specs []*command.Spec) {
	out.Array(len(specs))
	for _, spec := range specs {
		if spec == nil {
			out.Null()
			continue
		}
		out.Array(10)
		out.BulkString(spec.Name)
		out.Int(int64(spec.Arity))
		writeLabels(out, flagNames(spec))
		out.Int(int64(spec.Keys.First))
		out.Int(int64(spec.Keys.Last))
		out.Int(int64(spec.Keys.Step))
		writeLabels(out, categories(spec))
		out.Set(0) // tips, which are for clusters
		writeKeySpecs(out, spec)
		if spec.Subcommands == nil {
			out.Set(0)
		} else {
			writeInfos(out, spec.Subcommands.Sorted())
		}
	}
}

func writeKeySpecs(out *resp.Writer, spec *command.Spec) {
	if !hasKeys(spec) {
		out.Set(0)
		return
	}
	search := func(step, kind string, fields int) {
		out.BulkString(step)
		out.Map(2)
		out.TextField("type", kind)
		out.BulkString("spec")
		out.Map(fields)
	}
	writes := spec.Flags&command.Write != 0
	out.Set(1)
	out.Map(3)
	out.BulkString("flags")
	writeLabels(out, labelsThatApply([]label{{"RW", writes}, {"RO", !writes}}))
	k := spec.Keys
	if k.Find != nil {
		// This sends a client to COMMAND GETKEYS.
		search("begin_search", "unknown", 0)
		search("find_keys", "unknown", 0)
		return
	}
	if k.Last > 0 {
		k.Last -= k.First
	}
	search("begin_search", "index", 1)
	out.IntField("index", int64(k.First))
	search("find_keys", "range", 3)
	out.IntField("lastkey", int64(k.Last))
	out.IntField("keystep", int64(k.Step))
	out.IntField("limit", 0)
}

func (f family) commandList(c *command.Call) error {
	var unwanted func(*command.Spec) bool
	switch {
	case len(c.Args) == 2:
		unwanted = func(*command.Spec) bool { return false }
	case len(c.Args) != 5 || !c.Is(2, "FILTERBY"):
		return command.ErrSyntax
	case c.Is(3, "MODULE"):
		unwanted = func(*command.Spec) bool { return true }
	case c.Is(3, "ACLCAT"):
		category := "@" + strings.ToLower(c.Args[4])
		unwanted = func(spec *command.Spec) bool { return !slices.Contains(categories(spec), category) }
	case c.Is(3, "PATTERN"):
		unwanted = func(spec *command.Spec) bool { return !glob.MatchFold(c.Args[4], spec.Name) }
	default:
		return command.ErrSyntax
	}
	specs := slices.DeleteFunc(f.table.Flattened(), unwanted)
	c.Out.Array(len(specs))
	for _, spec := range specs {
		c.Out.BulkString(spec.Name)
	}
	return nil
}

func (f family) commandGetKeys(c *command.Call) error {
	args := c.Args[2:]
	spec, err := f.table.Resolve(args)
	for err == nil && spec.Name == "tx" {
		args = args[2:] // its keys are those of the command that it guards
		spec, err = f.table.Resolve(args)
	}
	switch {
	case spec == nil:
		return command.Error("ERR Invalid command specified")
	case !hasKeys(spec):
		return command.Error("ERR The command has no key arguments")
	case err != nil:
		return command.Error("ERR Invalid number of arguments specified for command")
	}
	keys := spec.Keys.Append(nil, args)
	if len(keys) == 0 {
		return command.Error("ERR Invalid arguments specified for command")
	}
	c.Out.Array(len(keys))
	for _, key := range keys {
		c.Out.BulkString(key)
	}
	return nil
}
