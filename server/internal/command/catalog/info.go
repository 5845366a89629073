package server

import (
	"slices"
	"strings"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/glob"
)

var commandCommands = []entry{
	{serve: (*conn).commandAll, Spec: command.Spec{
		Name: "command", Arity: -1, Group: "server",
		Summary: "Returns the arity, flags and key positions of every command.",
	}},
	{serve: (*conn).commandCount, Spec: command.Spec{
		Name: "command|count", Arity: 2, Group: "server",
		Summary: "Returns how many commands there are.",
	}},
	{serve: (*conn).commandInfo, Spec: command.Spec{
		Name: "command|info", Arity: -2, Group: "server", Syntax: "[command-name...]",
		Summary: "Returns the arity, flags and key positions of commands.",
	}},
	{serve: (*conn).commandList, Spec: command.Spec{
		Name: "command|list", Arity: -2, Group: "server",
		Syntax:  "[FILTERBY (MODULE module-name | ACLCAT category | PATTERN pattern)]",
		Summary: "Returns the names of commands and subcommands.",
	}},
	{serve: (*conn).commandDocs, Spec: command.Spec{
		Name: "command|docs", Arity: -2, Group: "server", Syntax: "[command-name...]",
		Summary: "Returns the summaries and arguments of commands.",
	}},
	{serve: (*conn).commandGetKeys, Spec: command.Spec{
		Name: "command|getkeys", Arity: -4, Group: "server", Syntax: "command arg...",
		Summary: "Returns which of a command's arguments are keys.",
	}},
}

// findFullName takes "parent|child" too, and returns nil if there is no such command.
func (t table) findFullName(name string) *entry {
	parent, child, isChild := strings.Cut(name, "|")
	e := t.find(parent)
	if e != nil && isChild {
		return e.subcommands.find(child)
	}
	return e
}

// flattened returns the commands in order, each followed by its subcommands.
func (t table) flattened() (all []*entry) {
	for _, e := range t.sorted() {
		all = append(append(all, e), e.subcommands.sorted()...)
	}
	return all
}

func (e *entry) hasKeys() bool { return e.Keys.First != 0 || e.Keys.Find != nil }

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

func (c *conn) writeLabels(texts []string) {
	c.out.Set(len(texts))
	for _, text := range texts {
		c.out.Simple(text)
	}
}

// declaresWrites leaves out EVAL, as Redis does, since that depends on the script.
func (e *entry) declaresWrites() bool { return e.Flags&command.Write != 0 && e.Group != "scripting" }

func (e *entry) flagNames() []string {
	return labelsThatApply([]label{
		{"write", e.declaresWrites()},
		{"readonly", e.Flags&command.ReadOnly != 0},
		{"denyoom", e.Flags&command.DenyOOM != 0},
		{"admin", e.Flags&command.Admin != 0},
		{"blocking", e.Flags&command.Blocking != 0},
		{"fast", e.Flags&command.Fast != 0},
		{"movablekeys", e.Keys.Find != nil},
	})
}

// groupCategories has the groups whose category Redis names differently.
var groupCategories = map[string]string{
	"generic": "keyspace", "transactions": "transaction", "sorted-set": "sortedset",
}

// categories returns those of Redis's that follow from the flags and the group.
func (e *entry) categories() []string {
	group, renamed := groupCategories[e.Group]
	if !renamed {
		group = e.Group
	}
	return labelsThatApply([]label{
		{"@read", e.Flags&command.ReadOnly != 0},
		{"@write", e.declaresWrites()},
		{"@" + group, group != "server"},
		{"@admin", e.Flags&command.Admin != 0},
		{"@fast", e.Flags&command.Fast != 0},
		{"@slow", e.Flags&command.Fast == 0},
		{"@blocking", e.Flags&command.Blocking != 0},
		{"@dangerous", e.Flags&command.Admin != 0},
	})
}

func (c *conn) commandAll() error {
	c.writeInfos(c.server.commands.sorted())
	return nil
}

func (c *conn) commandCount() error {
	c.out.Int(int64(len(c.server.commands)))
	return nil
}

func (c *conn) commandInfo() error {
	names := c.call.Args[2:]
	if len(names) == 0 {
		return c.commandAll()
	}
	entries := make([]*entry, len(names))
	for i, name := range names {
		entries[i] = c.server.commands.findFullName(name)
	}
	c.writeInfos(entries)
	return nil
}

// writeInfos writes a null for a nil entry.
func (c *conn) writeInfos(entries []*entry) {
	c.out.Array(len(entries))
	for _, e := range entries {
		if e == nil {
			c.out.Null()
			continue
		}
		c.out.Array(10)
		c.out.BulkString(e.Name)
		c.out.Int(int64(e.Arity))
		c.writeLabels(e.flagNames())
		c.out.Int(int64(e.Keys.First))
		c.out.Int(int64(e.Keys.Last))
		c.out.Int(int64(e.Keys.Step))
		c.writeLabels(e.categories())
		c.out.Set(0) // tips, which are for clusters
		c.writeKeySpecs(e)
		if e.subcommands == nil {
			c.out.Set(0)
		} else {
			c.writeInfos(e.subcommands.sorted())
		}
	}
}

func (c *conn) writeKeySpecs(e *entry) {
	if !e.hasKeys() {
		c.out.Set(0)
		return
	}
	search := func(step, kind string, fields int) {
		c.out.BulkString(step)
		c.out.Map(2)
		c.textField("type", kind)
		c.out.BulkString("spec")
		c.out.Map(fields)
	}
	writes := e.Flags&command.Write != 0
	c.out.Set(1)
	c.out.Map(3)
	c.out.BulkString("flags")
	c.writeLabels(labelsThatApply([]label{{"RW", writes}, {"RO", !writes}}))
	k := e.Keys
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
	c.intField("index", int64(k.First))
	search("find_keys", "range", 3)
	c.intField("lastkey", int64(k.Last))
	c.intField("keystep", int64(k.Step))
	c.intField("limit", 0)
}

func (c *conn) commandList() error {
	call := &c.call
	var unwanted func(*entry) bool
	switch {
	case len(call.Args) == 2:
		unwanted = func(*entry) bool { return false }
	case len(call.Args) != 5 || !call.Is(2, "FILTERBY"):
		return command.ErrSyntax
	case call.Is(3, "MODULE"):
		unwanted = func(*entry) bool { return true }
	case call.Is(3, "ACLCAT"):
		category := "@" + strings.ToLower(call.Args[4])
		unwanted = func(e *entry) bool { return !slices.Contains(e.categories(), category) }
	case call.Is(3, "PATTERN"):
		unwanted = func(e *entry) bool { return !glob.MatchFold(call.Args[4], e.Name) }
	default:
		return command.ErrSyntax
	}
	entries := slices.DeleteFunc(c.server.commands.flattened(), unwanted)
	c.out.Array(len(entries))
	for _, e := range entries {
		c.out.BulkString(e.Name)
	}
	return nil
}

func (c *conn) commandGetKeys() error {
	args := c.call.Args[2:]
	e, err := c.server.commands.resolve(args)
	for err == nil && e.Name == "tx" {
		args = args[2:] // its keys are those of the command that it guards
		e, err = c.server.commands.resolve(args)
	}
	switch {
	case e == nil:
		return command.Error("ERR Invalid command specified")
	case !e.hasKeys():
		return command.Error("ERR The command has no key arguments")
	case err != nil:
		return command.Error("ERR Invalid number of arguments specified for command")
	}
	keys := e.Keys.Append(nil, args)
	if len(keys) == 0 {
		return command.Error("ERR Invalid arguments specified for command")
	}
	c.out.Array(len(keys))
	for _, key := range keys {
		c.out.BulkString(key)
	}
	return nil
}
