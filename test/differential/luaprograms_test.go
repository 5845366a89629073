package differential

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/test/differential/internal/luagen"
)

var (
	luaPrograms = flag.Uint64("lua-programs", 2000, "how many random Lua programs to compare")
	luaSeed     = flag.Uint64("lua-seed", 0, "the seed of the first Lua program")
	luaServer   = flag.String("lua-server", "", "the path of a txkv program to run them on, in place of this code")
)

const (
	// luaBatch is how many programs are sent at once, and then flushed from the caches.
	luaBatch = 100
	// luaReports is how many differences are shown in full. The rest are counted.
	luaReports = 5
)

// luaCommand runs the program for a seed. For every fifth seed, it compiles a mutant.
func luaCommand(seed uint64) words {
	if seed%5 == 4 {
		return words{"SCRIPT", "LOAD", luagen.Mutant(seed)}
	}
	return words{"EVAL", luagen.Program(seed), "0"}
}

func TestRandomLuaProgramsAreAsInRedis(t *testing.T) {
	t.Setenv("LC_ALL", "C") // Redis orders Lua's strings by its locale.
	r := startRivals(t)
	if *luaServer != "" {
		r.txkv = startProcess(t, "msg=ready", *luaServer, "--in-memory")
	}
	var differing, broken uint64
	for first, end := *luaSeed, *luaSeed+*luaPrograms; first < end; first += luaBatch {
		var commands []words
		for seed := first; seed < min(first+luaBatch, end); seed++ {
			commands = append(commands, luaCommand(seed))
		}
		commands = append(commands, words{"SCRIPT", "FLUSH"})
		want, got := pipeline(t, r.redis, "2", commands), pipeline(t, r.txkv, "2", commands)
		for i, w := range want {
			if w.command.name() == "EVAL" && strings.HasPrefix(w.reply.Str, "ERR Error compiling") {
				broken++
			}
			if same(got[i].reply, w.reply) {
				continue
			}
			if differing++; differing <= luaReports {
				t.Error(describeLuaDifference(first+uint64(i), got[i], w))
			}
		}
	}
	if differing > 0 {
		t.Errorf("%d of %d programs differ", differing, *luaPrograms)
	}
	// Both servers would agree on a grammar that made only syntax errors.
	if broken > 1+*luaPrograms/50 {
		t.Errorf("%d of %d programs do not compile", broken, *luaPrograms)
	}
}

func describeLuaDifference(seed uint64, got, want exchange) string {
	var text strings.Builder
	fmt.Fprintf(&text, "seed %d differs. To replay it:\ngo test ./test/differential -run RandomLua -args -lua-programs 1 -lua-seed %[1]d\n", seed)
	source := want.command[1]
	if want.command.name() == "SCRIPT" {
		source = want.command[2]
	}
	lineBreaks := strings.NewReplacer("\r\n", "\n", "\n\r", "\n", "\r", "\n")
	for i, line := range strings.Split(lineBreaks.Replace(source), "\n") {
		fmt.Fprintf(&text, "%4d  %s\n", i+1, line)
	}
	fmt.Fprintf(&text, "txkv's reply:  %q\nRedis's reply: %q\n", got.reply, want.reply)
	g, w := firstDifference(got.reply, want.reply)
	fmt.Fprintf(&text, "first  got %q\nfirst want %q", g, w)
	return text.String()
}

// firstDifference narrows two replies to the first elements that are not the same.
func firstDifference(got, want resp.Value) (g, w resp.Value) {
	for i := range min(len(got.Elems), len(want.Elems)) {
		if !same(got.Elems[i], want.Elems[i]) {
			return firstDifference(got.Elems[i], want.Elems[i])
		}
	}
	return got, want
}
