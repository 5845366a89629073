package differential

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/resp"
)

// keyOf is mostly one of a type's own two keys, where a collection can grow. The
// other families' keys include these, so every command meets every type.
func (s *source) keyOf(prefix string) string {
	if s.oneIn(6) {
		return s.key()
	}
	return prefix + s.pick("1", "1", "2")
}

func (s *source) keysOf(prefix string) words {
	return s.repeat(1, 3, func() words { return words{s.keyOf(prefix)} })
}

// counted puts numkeys, which is now and then wrong, before keys.
func (s *source) counted(keys words) words {
	if s.oneIn(10) {
		return words{s.integer()}.with(keys...)
	}
	return words{strconv.Itoa(len(keys))}.with(keys...)
}

func (s *source) member() string {
	if s.oneIn(15) {
		return strings.Repeat("L", 256) // which moves a packed collection into trees
	}
	if s.oneIn(6) {
		return s.pick("", "\x00", "\xff", "line\r\nbreak", "ab", "-7", "007", "nx")
	}
	return s.pick("a", "b", "c", "k", "1", "2")
}

func (s *source) members() words { return s.repeat(1, 5, func() words { return words{s.member()} }) }

// index is mostly within a small collection.
func (s *source) index() string {
	if s.oneIn(3) {
		return s.integer()
	}
	return s.pick("0", "0", "1", "2", "3", "-1", "-1", "-2")
}

func (s *source) maybe(option ...string) words {
	if s.oneIn(2) {
		return option
	}
	return nil
}

// timeout is never zero, nor long, in case a mistake leaves nothing to take.
func (s *source) timeout() string {
	if s.oneIn(6) {
		return s.pick("-1", "-0.5", "", "soon", "nan", "inf", "-inf", "1e16", " 1", "1 ")
	}
	return s.pick("0.001", "1e-3", "0x1p-9", ".002")
}

// fill gives a blocking command something to take, from its source or the last of
// the type's own keys. Waiting is left to TestWaitsThatRunOut.
func fill(prefix string, add func(key string) words) func(words) []words {
	return func(command words) []words {
		if name := command.name(); name == "BLMOVE" || name == "BRPOPLPUSH" {
			return []words{add(keyIn(command))}
		}
		for _, key := range slices.Backward(command) {
			if key == prefix+"1" || key == prefix+"2" {
				return []words{add(key)}
			}
		}
		return nil
	}
}

func (s *source) multiPop(keys words, ends ...string) words {
	return s.counted(keys).with(s.pick(ends...)).with(s.repeat(0, 1+s.IntN(8)/7, func() words { return words{"COUNT", s.index()} })...)
}

// scanOf is scan for a collection.
func scanOf(name, prefix string) func(*source) words {
	return func(s *source) words { return words{name, s.keyOf(prefix)}.with(scan(s)[1:]...) }
}

// sample has no huge negative count that is valid, since Redis would try to reply.
func sample(name, prefix, option string) func(*source) words {
	return func(s *source) words {
		command := words{name, s.keyOf(prefix)}
		switch s.IntN(8) {
		case 0:
			return command
		case 1:
			return command.with(s.pick("9223372036854775807", "4611686018427387904", "4611686018427387903",
				"-9223372036854775808", s.notInteger())).with(s.maybe(option)...)
		default:
			return command.with(strconv.Itoa(s.IntN(15) - 6)).with(s.maybe(option)...)
		}
	}
}

// keyIn survives a mistake that has dropped the key.
func keyIn(command words) string { return command.with("a")[1] }

func thenRead(read func(key string) words) func(words) []words {
	return func(command words) []words { return []words{read(keyIn(command))} }
}

func sameMembers(p pair) bool { return sameInAnyOrder(p.got[0].reply, p.want[0].reply) }

// entries returns a reply's strings and numbers, width at a time, however nested.
func entries(reply resp.Value, width int) (all [][2]string) {
	var leaves func(resp.Value) []string
	leaves = func(v resp.Value) (texts []string) {
		if v.Kind != resp.Array && v.Kind != resp.Map && v.Kind != resp.Set {
			return []string{v.Str}
		}
		for _, e := range v.Elems {
			texts = append(texts, leaves(e)...)
		}
		return texts
	}
	for chunk := range slices.Chunk(leaves(reply), width) {
		var entry [2]string
		copy(entry[:], chunk)
		all = append(all, entry)
	}
	return all
}

// drawnFromNext checks random members against the reply after, which lists them
// all with width words to each.
func drawnFromNext(width int) rule {
	return func(p pair) bool {
		command, got, want := p.got[0].command, p.got[0].reply, p.want[0].reply
		if !slices.EqualFunc(got.Elems, want.Elems, func(a, b resp.Value) bool { return a.Kind == b.Kind }) {
			return false
		}
		paired, mayRepeat := len(command) == 4, len(command) > 2 && command[2][0] == '-'
		left, drawn := entries(p.got[1].reply, width), entries(got, 1)
		if paired {
			drawn = entries(got, 2)
		}
		for _, d := range drawn {
			i := slices.IndexFunc(left, func(e [2]string) bool { return e == d || !paired && e[0] == d[0] })
			if i < 0 {
				return false
			}
			if !mayRepeat {
				left = slices.Delete(left, i, i+1)
			}
		}
		return true
	}
}

func TestWaitsThatRunOut(t *testing.T) {
	r := startRivals(t)
	waits := []words{
		{"BLPOP", "a", "b", "0.001"}, {"BRPOP", "a", "0.001"}, {"BLMPOP", "0.001", "1", "a", "LEFT"},
		{"BLMOVE", "a", "b", "LEFT", "RIGHT", "0.001"}, {"BRPOPLPUSH", "a", "b", "0.001"},
		{"BZPOPMIN", "a", "b", "0.001"}, {"BZPOPMAX", "a", "0.001"}, {"BZMPOP", "0.001", "1", "a", "MIN"},
	}
	for _, protocol := range protocols {
		if err := r.differ(t, protocol, slices.Concat(waits, []words{{"MULTI"}}, waits, []words{{"EXEC"}})); err != nil {
			t.Errorf("RESP%s differs from Redis at %v", protocol, err)
		}
	}
}

// Random sequences never make a collection big enough for a scan to take steps.
func TestLargeCollectionsAreScannedAndSampledWhole(t *testing.T) {
	const size = 1000
	addr, _ := startTxkv(t, "")
	ask := func(command ...string) resp.Value { return pipeline(t, addr, "2", []words{command})[0].reply }
	hash, set, zset := words{"HSET", "h"}, words{"SADD", "s"}, words{"ZADD", "z"}
	var names, pairs [][2]string
	for i := range size {
		n := strconv.Itoa(i)
		hash, set, zset = append(hash, n, n), append(set, n), append(zset, n, n)
		names, pairs = append(names, [2]string{n}), append(pairs, [2]string{n, n})
	}
	pipeline(t, addr, "2", []words{hash, set, zset})
	check := func(what string, got, want [][2]string) {
		t.Helper()
		order := func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }
		if !slices.Equal(slices.SortedFunc(slices.Values(got), order), slices.SortedFunc(slices.Values(want), order)) {
			t.Errorf("%s gave %d members, which are not each of the %d once", what, len(got), size)
		}
	}
	scanned := func(name, key string, width int) (all [][2]string) {
		cursor := "0"
		for range size / 100 {
			reply := ask(name, key, cursor, "COUNT", "100")
			cursor, all = reply.Elems[0].Str, append(all, entries(reply.Elems[1], width)...)
		}
		if cursor != "0" {
			t.Errorf("%s has not finished", name)
		}
		return all
	}
	check("HSCAN", scanned("HSCAN", "h", 2), pairs)
	check("SSCAN", scanned("SSCAN", "s", 1), names)
	check("ZSCAN", scanned("ZSCAN", "z", 2), pairs)
	check("HRANDFIELD", entries(ask("HRANDFIELD", "h", "1000", "WITHVALUES"), 2), pairs)
	check("SPOP", slices.Concat(entries(ask("SPOP", "s"), 1), entries(ask("SPOP", "s", "600"), 1), entries(ask("SMEMBERS", "s"), 1)), names)
	if reply := ask("ZRANDMEMBER", "z", "-9223372036854775807"); reply.Kind != resp.Error || reply.Str[:6] != "TOOBIG" {
		t.Errorf("an endless sample gave %.100v", reply)
	}
}
