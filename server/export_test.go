package server

import (
	"strings"

	"github.com/txkv/txkv/server/internal/command"
)

// Specs returns the command table, each command before its subcommands.
func Specs() (specs []command.Spec) {
	for _, e := range newTable().flattened() {
		specs = append(specs, e.Spec)
	}
	return specs
}

// Shrink lowers the limits on a reply, on unread replies and messages, and on input
// during a wait. Call it before any client connects.
func (s *Server) Shrink(bytes int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.limits.replyBytes, s.limits.backlogBytes, s.limits.spillBytes, s.limits.messageBytes = bytes, bytes, bytes, bytes
}

// Hint parses a syntax and writes it out again by redis-cli's rules.
func Hint(syntax string) (string, error) {
	arguments, err := parseSyntax(syntax)
	return hintFor(arguments, " "), err
}

func hintFor(arguments []argument, separator string) string {
	hints := make([]string, len(arguments))
	for i, a := range arguments {
		body := a.name
		switch a.kind {
		case tokenArgument:
			body = a.token
		case oneOfArgument:
			body = hintFor(a.parts, "|")
		case blockArgument:
			body = hintFor(a.parts, " ")
		}
		hint := body
		if a.token != "" && a.kind != tokenArgument {
			hint = a.token + " " + body
		}
		if a.multipleToken {
			body = hint
		}
		if a.multiple {
			hint += " [" + body + " ...]"
		}
		if a.optional {
			hint = "[" + hint + "]"
		}
		hints[i] = hint
	}
	return strings.Join(hints, separator)
}
