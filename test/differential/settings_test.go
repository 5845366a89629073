package differential

import (
	"strings"
	"testing"
)

// These are not drawn at random, because each changes the server for all that follow.
func TestPasswordsAndSettingsAreAsInRedis(t *testing.T) {
	const script = `
		CONFIG SET a; CONFIG SET a b; CONFIG SET maxmemory 1 port; CONFIG SET maxmemory x; CONFIG SET maxmemory -1
		CONFIG SET MaxClients 0; CONFIG SET maxclients x; CONFIG SET maxclients 5 MAXCLIENTS 6; CONFIG SET Databases 3
		CONFIG SET protected-mode x; CONFIG SET slowlog-max-len -1; CONFIG SET unixsocket a; CONFIG SET databases 16
		CONFIG SET maxclients x nosuch 1; CONFIG SET maxmemory-policy NoEviction
		CONFIG SET maxmemory 2GB maxclients 0; CONFIG GET maxmemory; CONFIG SET maxmemory 2GB maxclients 50
		CONFIG GET maxmemory; CONFIG GET maxclients; CONFIG SET protected-mode NO; CONFIG GET protected-mode
		MULTI; CONFIG SET slowlog-max-len 7; EXEC; CONFIG GET slowlog-max-len
		AUTH pw; AUTH default pw; CONFIG SET requirepass pw; PING; RESET
		PING; NOSUCH a; GET; GET k; MULTI; EXEC; EXEC a; CONFIG; CONFIG nosuch; SUBSCRIBE c; SHUTDOWN ABORT
		HELLO; HELLO 3; HELLO 4; HELLO 3 SETNAME a; HELLO 3 AUTH default x; HELLO 3 AUTH nobody pw; HELLO 3 AUTH pw
		AUTH; AUTH x; AUTH a b c; AUTH default x; AUTH DEFAULT pw; RESET; PING
		AUTH pw; AUTH x; PING; MULTI; AUTH pw; EXEC; RESET; AUTH default pw; CONFIG SET requirepass; CONFIG SET requirepass new
		RESET; AUTH pw; AUTH new; PING`
	var commands []words
	for line := range strings.FieldsFuncSeq(script, func(r rune) bool { return r == ';' || r == '\n' }) {
		commands = append(commands, strings.Fields(line))
	}
	want := pipeline(t, startRedis(t), "2", commands)
	for i, got := range pipeline(t, startProgram(t), "2", commands) {
		if !same(got.reply, want[i].reply) {
			t.Errorf("%v gave %v, and in Redis %v", got.command, got.reply, want[i].reply)
		}
	}
}
