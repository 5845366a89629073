package server

import (
	"github.com/txkv/txkv/server/internal/command"
)

// Specs returns the command table, each command before its subcommands.
func Specs() (specs []command.Spec) {
	var s Server
	s.buildTable()
	for _, spec := range s.commands.Flattened() {
		specs = append(specs, *spec)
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
