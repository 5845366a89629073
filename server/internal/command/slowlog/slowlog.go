package server

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
)

var slowLogCommands = []entry{
	{Spec: command.Spec{Name: "slowlog", Arity: -2, Group: "server", Summary: "Works on the log of slow commands."}},
	{serve: (*conn).slowLogGet, Spec: command.Spec{
		Name: "slowlog|get", Arity: -2, Flags: command.Admin, Group: "server", Syntax: "[count]",
		Summary: "Returns the latest slow commands, the newest first: 10 by default, and all for -1.",
	}},
	{serve: (*conn).slowLogLen, Spec: command.Spec{
		Name: "slowlog|len", Arity: 2, Flags: command.Admin, Group: "server",
		Summary: "Returns how many commands are in the slow log.",
	}},
	{serve: (*conn).slowLogReset, Spec: command.Spec{
		Name: "slowlog|reset", Arity: 2, Flags: command.Admin, Group: "server",
		Summary: "Empties the slow log.",
	}},
}

// An entry keeps as much of a command as it does in Redis.
const slowWords, slowWordBytes = 32, 128

var defaultSlowLog = backstage.SlowLog{Threshold: 10 * time.Millisecond, MaxLen: 128}

type slowLog struct {
	threshold, maxLen atomic.Int64

	mu      sync.Mutex
	entries []slowCommand // the oldest first
	nextID  int64
}

type slowCommand struct {
	id            int64
	ended         time.Time
	took          time.Duration
	words         []string
	address, name string
}

func (l *slowLog) configure(settings backstage.SlowLog) {
	l.threshold.Store(int64(settings.Threshold))
	l.maxLen.Store(max(settings.MaxLen, 0))
	l.mu.Lock()
	defer l.mu.Unlock()
	l.trimLocked()
}

func (l *slowLog) add(e slowCommand) {
	l.mu.Lock()
	defer l.mu.Unlock()
	e.id = l.nextID
	l.nextID++
	l.entries = append(l.entries, e)
	l.trimLocked()
}

func (l *slowLog) trimLocked() {
	if excess := int64(len(l.entries)) - l.maxLen.Load(); excess > 0 {
		clear(l.entries[:excess])
		l.entries = l.entries[excess:]
	}
}

// latest returns up to n entries, the oldest first.
func (l *slowLog) latest(n int64) []slowCommand {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.entries[max(0, int64(len(l.entries))-n):])
}

// startClock reads only the monotonic clock, where time.Now would read two.
func (c *conn) startClock() { c.clock = time.Since(c.server.started) }

// timeCommand takes the end of one command as the start of the next.
func (c *conn) timeCommand(r *request) {
	threshold, start := time.Duration(c.server.slow.threshold.Load()), c.clock
	c.startClock()
	// A command that was refused may be a misspelt AUTH, and a queued one has not run.
	if took := c.clock - start; took >= threshold && threshold >= 0 && r.err == nil && !c.multi.open {
		address, _ := c.addresses()
		words := clipWords(redact(r.args, c.current != nil && c.current.Name == "tx"))
		c.server.slow.add(slowCommand{
			ended: time.Now(), took: took, words: words, address: address, name: c.readStatus().name,
		})
	}
}

// redact hides the arguments that may be passwords. If TX refused its command,
// that is all of them, since it may be misspelt.
func redact(args []string, refusedByTX bool) []string {
	is := func(i int, name string) bool { return i < len(args) && strings.EqualFold(args[i], name) }
	i := 0
	for is(i, "tx") {
		i += 2
	}
	switch {
	case is(i, "auth"), is(i, "hello"):
		i++
	case is(i, "config") && is(i+1, "set"):
		i += 2
	case refusedByTX:
		i = min(i, len(args))
	default:
		return args
	}
	return slices.Concat(args[:i], slices.Repeat([]string{"(redacted)"}, len(args)-i))
}

// clipWords returns a copy of bounded size.
func clipWords(args []string) []string {
	words := make([]string, min(len(args), slowWords))
	for i := range words {
		switch arg := args[i]; {
		case i == slowWords-1 && len(args) > slowWords:
			words[i] = fmt.Sprintf("... (%d more arguments)", len(args)-i)
		case len(arg) > slowWordBytes:
			words[i] = fmt.Sprintf("%s... (%d more bytes)", arg[:slowWordBytes], len(arg)-slowWordBytes)
		default:
			words[i] = strings.Clone(arg)
		}
	}
	return words
}

func (c *conn) slowLogGet() (err error) {
	count := int64(10)
	switch words := len(c.call.Args); {
	case words > 3:
		return tooManyArguments(&c.call)
	case words == 3:
		if count, err = c.call.Int(2); err != nil || count < -1 {
			return command.Error("ERR count should be greater than or equal to -1")
		}
	}
	if count == -1 {
		count = c.server.slow.maxLen.Load()
	}
	entries := c.server.slow.latest(count)
	c.out.Array(len(entries))
	for _, e := range slices.Backward(entries) {
		c.out.Array(6)
		c.out.Int(e.id)
		c.out.Int(e.ended.Unix())
		c.out.Int(e.took.Microseconds())
		c.out.Array(len(e.words))
		for _, word := range e.words {
			c.out.BulkString(word)
		}
		c.out.BulkString(e.address)
		c.out.BulkString(e.name)
	}
	return nil
}

func (c *conn) slowLogLen() error {
	l := &c.server.slow
	l.mu.Lock()
	defer l.mu.Unlock()
	c.out.Int(int64(len(l.entries)))
	return nil
}

func (c *conn) slowLogReset() error {
	l := &c.server.slow
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = nil
	c.out.OK()
	return nil
}
