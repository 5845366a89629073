package differential

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
)

type exchange struct {
	command words
	reply   resp.Value
	// inExec says that the reply was part of an EXEC's.
	inExec bool
}

type transcript []exchange

// pair is two transcripts, each from the exchange in question onwards.
type pair struct {
	got, want transcript
	// elapsed covers the making of both. It is zero if no clock may show.
	elapsed time.Duration
}

// A rule judges two replies that are of one kind but not identical.
type rule func(pair) bool

func same(a, b resp.Value) bool {
	return a.Kind == b.Kind && a.Str == b.Str && a.Int == b.Int && slices.EqualFunc(a.Elems, b.Elems, same)
}

// unpacked puts each reply inside an EXEC's beside the command that it answers,
// where that command's rule can apply. The EXEC keeps only their number.
func (t transcript) unpacked() (all transcript) {
	var queue []words
	for _, e := range t {
		switch name := e.command.name(); {
		case e.reply.Kind == resp.Simple && e.reply.Str == "QUEUED":
			queue = append(queue, e.command)
		case e.reply.Kind == resp.Simple && name == "MULTI":
			queue = nil
		case e.reply.Kind == resp.Array && name == "EXEC" && len(e.reply.Elems) == len(queue):
			all = append(all, exchange{command: e.command, reply: resp.Value{Kind: resp.Array, Int: int64(len(queue))}})
			for i, command := range queue {
				all = append(all, exchange{command: command, reply: e.reply.Elems[i], inExec: true})
			}
			continue
		}
		all = append(all, e)
	}
	return all
}

// compare describes the first difference that no rule excuses.
func compare(got, want transcript, elapsed time.Duration) error {
	got, want = got.unpacked(), want.unpacked()
	for i := range min(len(got), len(want)) {
		g, w := got[i], want[i]
		if !slices.Equal(g.command, w.command) {
			return fmt.Errorf("the runs part ways, with %v in place of %v", g.command, w.command)
		}
		if !same(g.reply, w.reply) && !excused(pair{got[i:], want[i:], elapsed}) {
			return fmt.Errorf("%.200v\n   got %.400v\n  want %.400v", g.command, g.reply, w.reply)
		}
	}
	if len(got) != len(want) {
		return fmt.Errorf("got %d replies, want %d", len(got), len(want))
	}
	return nil
}

func excused(p pair) bool {
	kind := p.got[0].reply.Kind
	if kind != p.want[0].reply.Kind || kind == resp.Simple || kind == resp.Error {
		return false
	}
	return slices.ContainsFunc(allFamilies, func(f family) bool {
		return slices.ContainsFunc(p.want[0].command.names(), func(name string) bool {
			return f.rules[name] != nil && f.rules[name](p)
		})
	})
}

// shrink drops every step that a failure does not need.
func shrink(steps []step, fails func([]step) bool) []step {
	for size := len(steps) / 2; size > 0; size /= 2 {
		for i := len(steps) - size; i >= 0; i -= size {
			if fewer := slices.Concat(steps[:i], steps[i+size:]); fails(fewer) {
				steps = fewer
			}
		}
	}
	return steps
}

func TestRulesExcuseOnlyWhatMayDiffer(t *testing.T) {
	const far = "32000000000000"
	const compiling = "-ERR Error compiling script (new function): user_script:"
	for _, c := range []struct {
		commands  []words
		got, want string
		alike     bool
	}{
		{[]words{{"KEYS", "*"}}, "*2\r\n+a\r\n+b\r\n", "*2\r\n+b\r\n+a\r\n", true},
		{[]words{{"KEYS", "*"}}, "*2\r\n+a\r\n+b\r\n", "*2\r\n+c\r\n+a\r\n", false},
		{[]words{{"MGET", "a", "b"}}, "*2\r\n+a\r\n+b\r\n", "*2\r\n+b\r\n+a\r\n", false},
		{[]words{{"SCAN", "0"}}, "*2\r\n+7\r\n*0\r\n", "*2\r\n+0\r\n*0\r\n", false},
		{[]words{{"PTTL", "a"}}, ":5000\r\n", ":5100\r\n", true},
		{[]words{{"PTTL", "a"}}, ":5000\r\n", ":5200\r\n", false},
		{[]words{{"TTL", "a"}}, ":-1\r\n", ":-2\r\n", false},
		{[]words{{"TTL", "a"}}, "-ERR a\r\n", "-ERR b\r\n", false},
		{[]words{{"EVAL", "a b", "0"}}, compiling + "1: parse error\r\n", compiling + "1: '=' expected\r\n", false},
		{[]words{{"PEXPIRETIME", "a"}}, ":32000000000001\r\n", ":" + far + "\r\n", false},
		{[]words{{"RANDOMKEY"}, {"KEYS", "*"}}, "$1\r\nb\r\n*1\r\n$1\r\na\r\n", "$1\r\na\r\n*1\r\n$1\r\na\r\n", false},
		{[]words{{"TIME"}}, "*2\r\n$1\r\n1\r\n$1\r\n2\r\n", "*2\r\n$1\r\n1\r\n$1\r\n3\r\n", true},
		{[]words{{"TIME"}}, "*2\r\n:1\r\n:2\r\n", "*2\r\n$1\r\n1\r\n$1\r\n3\r\n", false},
		{[]words{{"HELLO"}}, "%1\r\n+id\r\n:2\r\n", "%1\r\n+id\r\n:3\r\n", true},
		{[]words{{"HELLO"}}, "%1\r\n+proto\r\n:2\r\n", "%1\r\n+proto\r\n:3\r\n", false},
		{[]words{{"PTTL", "a"}, {"EXEC"}}, "+QUEUED\r\n*1\r\n:5000\r\n", "+QUEUED\r\n*1\r\n:5100\r\n", true},
		{[]words{{"INCR", "a"}, {"EXEC"}}, "+QUEUED\r\n*1\r\n:5000\r\n", "+QUEUED\r\n*1\r\n:5001\r\n", false},
	} {
		decode := func(wire string) (all transcript) {
			rest := []byte(wire)
			for _, command := range c.commands {
				reply, after, err := resp.Decode(rest)
				must(t, err)
				all, rest = append(all, exchange{command: command, reply: reply}), after
			}
			return all
		}
		if err := compare(decode(c.got), decode(c.want), 100*time.Millisecond); (err == nil) != c.alike {
			t.Errorf("%v: comparing %q with %q gave %v", c.commands, c.got, c.want, err)
		}
	}
}
