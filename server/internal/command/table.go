package command

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Table holds commands by name, in lower case.
type Table map[string]*Spec

// maxNameBytes is at least the length of every command's name.
const maxNameBytes = 24

// Add takes a parent before its subcommands, and gives it a HELP.
func (t Table) Add(s *Spec) {
	name := s.Name
	if parentName, child, ok := strings.Cut(name, "|"); ok {
		parent := t[parentName]
		if parent.Subcommands == nil {
			parent.Subcommands = Table{"help": helpFor(parent)}
		}
		t, name = parent.Subcommands, child
	}
	if t[name] != nil || len(name) > maxNameBytes {
		panic("command: cannot add " + s.Name)
	}
	t[name] = s
}

func helpFor(parent *Spec) *Spec {
	return &Spec{
		Name: parent.Name + "|help", Arity: 2, Class: Plain, Group: parent.Group, Summary: "Lists the subcommands.",
		Run: func(c *Call) error {
			c.Out.Array(1 + 2*len(parent.Subcommands))
			c.Out.Simple(strings.ToUpper(parent.Name) + " <subcommand> [<arg> ...]. Subcommands are:")
			for _, s := range parent.Subcommands.Sorted() {
				c.Out.Simple(strings.TrimSpace(strings.ToUpper(s.Name[len(parent.Name)+1:]) + " " + s.Syntax))
				c.Out.Simple("    " + s.Summary)
			}
			return nil
		},
	}
}

// Flattened returns the commands in order, each followed by its subcommands.
func (t Table) Flattened() (all []*Spec) {
	for _, s := range t.Sorted() {
		all = append(append(all, s), s.Subcommands.Sorted()...)
	}
	return all
}

// Sorted returns the commands in order of name.
func (t Table) Sorted() []*Spec {
	return slices.SortedFunc(maps.Values(t), func(a, b *Spec) int { return strings.Compare(a.Name, b.Name) })
}

// Find takes a name in any case, and returns nil if there is no such command.
func (t Table) Find(name string) *Spec {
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

// Resolve returns the command that args calls for. If only its arity is wrong,
// it returns the command as well as the error.
func (t Table) Resolve(args []string) (*Spec, error) {
	s := t.Find(args[0])
	if s == nil {
		return nil, unknownCommand(args)
	}
	if s.Subcommands != nil && len(args) > 1 {
		parent := s
		if s = parent.Subcommands.Find(args[1]); s == nil {
			return nil, Error(fmt.Sprintf("ERR unknown subcommand '%s'. Try %s HELP.",
				Clip(args[1]), strings.ToUpper(parent.Name)))
		}
	}
	if !s.Accepts(len(args)) {
		return s, WrongArity(s.Name)
	}
	return s, nil
}

// quotedBytes is how much of a client's text an error repeats.
const quotedBytes = 128

// Clip shortens text for an error as Redis does, which includes stopping at a zero byte.
func Clip(text string) string { return clip(text, quotedBytes) }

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
	return Error(fmt.Sprintf("ERR unknown command '%s', with args beginning with: %s", Clip(args[0]), &rest))
}
