package server

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/bank"
	"github.com/txkv/txkv/server/internal/command/hashes"
	"github.com/txkv/txkv/server/internal/command/keyspace"
	"github.com/txkv/txkv/server/internal/command/lists"
	"github.com/txkv/txkv/server/internal/command/sets"
	"github.com/txkv/txkv/server/internal/command/strs"
	"github.com/txkv/txkv/server/internal/command/zsets"
)

// class says how a command relates to transactions.
type class uint8

const (
	// plain touches no data, and works in any state. MULTI queues it.
	plain class = iota
	// data is run by its Spec, in the open transaction or in one of its own.
	data
	// standalone touches data but stands outside transactions. MULTI queues it.
	standalone
	// inside needs a transaction from BEGIN.
	inside
	// outside cannot be in a transaction from BEGIN, and is never queued.
	outside
	// immediate is never queued, and works in any state.
	immediate
)

// entry is a command in the table.
type entry struct {
	command.Spec
	class class
	// serve carries out a command that has no Run. Its arguments are in c.call.
	serve       func(c *conn) error
	subcommands table
}

// table holds commands by name, in lower case.
type table map[string]*entry

// maxNameBytes is at least the length of every command's name.
const maxNameBytes = 24

// newTable is the one list of what the server can do.
func newTable() table {
	entries := slices.Concat(
		connectionCommands, transactionCommands, multiCommands, counterCommands, lockCommands,
		clientCommands, infoCommands, configCommands, commandCommands,
		pubsubCommands, scriptCommands, slowLogCommands, shutdownCommands, backupCommands,
	)
	collections := slices.Concat(hashes.Commands, lists.Commands, sets.Commands, zsets.Commands)
	for _, spec := range slices.Concat(strs.Commands, collections, keyspace.Commands, keyspace.ObjectCommands, bank.Commands) {
		entries = append(entries, entry{Spec: spec, class: data})
	}
	t := make(table)
	for i := range entries {
		t.add(&entries[i])
	}
	return t
}

// add takes a parent before its subcommands, and gives it a HELP.
func (t table) add(e *entry) {
	name := e.Name
	if parentName, child, ok := strings.Cut(name, "|"); ok {
		parent := t[parentName]
		if parent.subcommands == nil {
			parent.subcommands = table{"help": helpFor(parent)}
		}
		t, name = parent.subcommands, child
	}
	if t[name] != nil || len(name) > maxNameBytes {
		panic("server: cannot add the command " + e.Name)
	}
	t[name] = e
}

func helpFor(parent *entry) *entry {
	return &entry{
		Spec: command.Spec{Name: parent.Name + "|help", Arity: 2, Group: parent.Group, Summary: "Lists the subcommands."},
		serve: func(c *conn) error {
			c.out.Array(1 + 2*len(parent.subcommands))
			c.out.Simple(strings.ToUpper(parent.Name) + " <subcommand> [<arg> ...]. Subcommands are:")
			for _, e := range parent.subcommands.sorted() {
				c.out.Simple(strings.TrimSpace(strings.ToUpper(e.Name[len(parent.Name)+1:]) + " " + e.Syntax))
				c.out.Simple("    " + e.Summary)
			}
			return nil
		},
	}
}

func (t table) sorted() []*entry {
	return slices.SortedFunc(maps.Values(t), func(a, b *entry) int { return strings.Compare(a.Name, b.Name) })
}

// find takes a name in any case, and returns nil if there is no such command.
func (t table) find(name string) *entry {
	var lower [maxNameBytes]byte
	if len(name) > len(lower) {
		return nil
	}
	for i := range len(name) {
		if lower[i] = name[i]; 'A' <= name[i] && name[i] <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	return t[string(lower[:len(name)])]
}

// resolve returns the command that args calls for. If only its arity is wrong,
// it returns the command as well as the error.
func (t table) resolve(args []string) (*entry, error) {
	e := t.find(args[0])
	if e == nil {
		return nil, unknownCommand(args)
	}
	if e.subcommands != nil && len(args) > 1 {
		parent := e
		if e = parent.subcommands.find(args[1]); e == nil {
			return nil, command.Error(fmt.Sprintf("ERR unknown subcommand '%s'. Try %s HELP.",
				clip(args[1], quotedBytes), strings.ToUpper(parent.Name)))
		}
	}
	if !e.Accepts(len(args)) {
		return e, command.WrongArity(e.Name)
	}
	return e, nil
}

// quotedBytes is how much of a client's text an error repeats.
const quotedBytes = 128

// clip shortens text as Redis does, which includes stopping at a zero byte.
func clip(text string, limit int) string {
	text, _, _ = strings.Cut(text[:min(len(text), limit)], "\x00")
	return text
}

func unknownCommand(args []string) error {
	var rest strings.Builder
	for _, arg := range args[1:] {
		if rest.Len() >= quotedBytes {
			break
		}
		rest.WriteString("'" + clip(arg, quotedBytes-rest.Len()) + "' ")
	}
	return command.Error(fmt.Sprintf("ERR unknown command '%s', with args beginning with: %s", clip(args[0], quotedBytes), &rest))
}
