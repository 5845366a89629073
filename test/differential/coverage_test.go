package differential

import (
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/resp"
)

func listCommands(t *testing.T, addr net.Addr) (names []string) {
	t.Helper()
	reply := pipeline(t, addr, "2", []words{{"COMMAND", "LIST"}})[0].reply
	for _, name := range reply.Elems {
		names = append(names, strings.ToUpper(name.Str))
	}
	if !slices.Contains(names, "GET") || !slices.Contains(names, "COMMAND|LIST") {
		t.Fatalf("COMMAND LIST on %v gave %v", addr, reply)
	}
	return names
}

// Agreement would mean little if a command were never sent, or always refused.
func TestEverySharedCommandIsGenerated(t *testing.T) {
	r := startRivals(t)
	worked, refused := map[string]bool{}, map[string]bool{}
	for _, f := range allFamilies {
		// With a source each, a new family does not change what the others draw.
		commands := flatten(newSource(0).steps([]family{f}, 1000*len(f.generators)))
		for _, e := range pipeline(t, r.redis, "2", slices.Concat([]words{{"MSET", "a", "1", "b", "2"}}, commands)).unpacked() {
			for _, name := range e.command.names() {
				worked[name] = worked[name] || e.reply.Kind != resp.Error
				refused[name] = refused[name] || e.reply.Kind == resp.Error
			}
		}
	}
	inRedis := listCommands(t, r.redis)
	shared := slices.DeleteFunc(listCommands(t, r.txkv), func(name string) bool { return !slices.Contains(inRedis, name) })
	// One that worked would stop Redis. The tests of cmd/txkv send it to txkv.
	worked["SHUTDOWN"] = true
	// It takes a second connection, as in TestScriptKillIsAsInRedis.
	worked["SCRIPT|KILL"] = true
	for _, name := range shared {
		// CONFIG SET needs the whole program, as in TestPasswordsAndSettingsAreAsInRedis.
		if slices.Contains(subscriptionCommands, name) || name == "CONFIG|SET" {
			continue
		}
		takesAnything := name == "QUIT" || name == "PUBSUB|NUMSUB" || name == "INFO" || name == "COMMAND|INFO" || name == "COMMAND|DOCS"
		if !worked[name] || !refused[name] && !takesAnything {
			t.Errorf("%s needs a generator of calls that work (has: %t) and that are refused (has: %t)", name, worked[name], refused[name])
		}
	}
	t.Logf("%d commands and subcommands are shared", len(shared))
}
