package server

import (
	"fmt"
	"strings"

	"github.com/txkv/txkv/server/internal/command"
)

// namedIrreversible is how many commands an error names.
const namedIrreversible = 8

// irreversible reports whether the command has an effect that a failed EXEC
// cannot undo. It lists those that have none, so that a new command is never
// wrongly said to have been undone.
func (q *queued) irreversible() bool {
	if q.spec.Class == command.Data {
		return false
	}
	switch parent, child, _ := strings.Cut(q.spec.Name, "|"); parent {
	case "ping", "echo", "time", "info", "command", "pubsub", "locks", "atomic", "unwatch":
		return false
	case "select": // EXEC restores the database,
		return false
	case "hello": // and the protocol, but not a login or a name.
		return len(q.args) > 2
	default:
		switch child {
		case "help", "get", "getname", "id", "info", "list", "len", "exists", "deadlocks", "graph":
			return false
		}
	}
	return true
}

// label names the command at place i of the queue.
func (m *multi) label(i int) string {
	return fmt.Sprintf("command %d (%s)", i+1, strings.ToUpper(strings.ReplaceAll(m.queue[i].spec.Name, "|", " ")))
}

// remaining names the commands whose effects outlast a failed EXEC, or is empty.
func (m *multi) remaining() string {
	var labels []string
	count := 0
	for i := range m.queue {
		if q := &m.queue[i]; q.ran && q.irreversible() {
			if count++; count <= namedIrreversible {
				labels = append(labels, m.label(i))
			}
		}
	}
	if count > len(labels) {
		labels = append(labels, fmt.Sprintf("and %d more", count-len(labels)))
	}
	return strings.Join(labels, ", ")
}

// abort is the error of an atomic block whose command at place i has failed.
func (m *multi) abort(i int, cause error) error {
	undone := "all were undone"
	if m.remaining() != "" {
		undone = "the writes to keys were undone"
	}
	return command.Error(fmt.Sprintf("EXECABORT %s failed, and %s: %s", m.label(i), undone, command.Text(cause)))
}

// withRemaining adds to the error of an EXEC whatever it could not undo.
func (m *multi) withRemaining(err error) error {
	if remaining := m.remaining(); remaining != "" {
		return command.Error(command.Text(err) + "; what cannot be undone stays: " + remaining)
	}
	return err
}
