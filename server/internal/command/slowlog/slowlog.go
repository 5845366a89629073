// Package slowlog is the log of slow commands, and SLOWLOG.
package slowlog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
)

// Commands declares the family.
func Commands(l *Log) []command.Spec {
	return []command.Spec{
		{Name: "slowlog", Arity: -2, Group: "server", Summary: "Works on the log of slow commands."},
		{
			Name: "slowlog|get", Arity: -2, Flags: command.Admin, Group: "server", Syntax: "[count]",
			Summary: "Returns the latest slow commands, the newest first: 10 by default, and all for -1.",
			Class:   command.Plain, Run: l.get,
		},
		{
			Name: "slowlog|len", Arity: 2, Flags: command.Admin, Group: "server",
			Summary: "Returns how many commands are in the slow log.",
			Class:   command.Plain, Run: l.length,
		},
		{
			Name: "slowlog|reset", Arity: 2, Flags: command.Admin, Group: "server",
			Summary: "Empties the slow log.",
			Class:   command.Plain, Run: l.reset,
		},
	}
}

// An entry keeps as much of a command as it does in Redis.
const keptWords, keptWordBytes = 32, 128

var defaults = backstage.SlowLog{Threshold: 10 * time.Millisecond, MaxLen: 128}

// Log keeps the latest slow commands. It is safe for concurrent use.
type Log struct {
	threshold, maxLen atomic.Int64

	mu      sync.Mutex
	entries []entry // the oldest first
	nextID  int64
}

type entry struct {
	id            int64
	ended         time.Time
	took          time.Duration
	words         []string
	address, name string
}

// Configure takes nil for the defaults.
func (l *Log) Configure(settings *backstage.SlowLog) {
	settings = cmp.Or(settings, &defaults)
	l.threshold.Store(int64(settings.Threshold))
	l.maxLen.Store(max(settings.MaxLen, 0))
	l.mu.Lock()
	defer l.mu.Unlock()
	l.trimLocked()
}

// Settings returns the settings in force.
func (l *Log) Settings() backstage.SlowLog {
	return backstage.SlowLog{Threshold: time.Duration(l.threshold.Load()), MaxLen: l.maxLen.Load()}
}

// Wants reports whether a command that took that long is slow.
func (l *Log) Wants(took time.Duration) bool {
	threshold := time.Duration(l.threshold.Load())
	return threshold >= 0 && took >= threshold
}

// Command is one that has just ended.
type Command struct {
	Args []string
	// RefusedByTX is whether it came under TX, and did not run.
	RefusedByTX bool
	Took        time.Duration
	// Address and Name are the client's.
	Address, Name string
}

// Add keeps a copy of the command, without its passwords.
func (l *Log) Add(c Command) {
	e := entry{ended: time.Now(), took: c.Took, words: clipWords(redact(c.Args, c.RefusedByTX)), address: c.Address, name: c.Name}
	l.mu.Lock()
	defer l.mu.Unlock()
	e.id = l.nextID
	l.nextID++
	l.entries = append(l.entries, e)
	l.trimLocked()
}

func (l *Log) trimLocked() {
	if excess := int64(len(l.entries)) - l.maxLen.Load(); excess > 0 {
		clear(l.entries[:excess])
		l.entries = l.entries[excess:]
	}
}

// latest returns up to n entries, the oldest first.
func (l *Log) latest(n int64) []entry {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.entries[max(0, int64(len(l.entries))-n):])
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
	words := make([]string, min(len(args), keptWords))
	for i := range words {
		switch arg := args[i]; {
		case i == keptWords-1 && len(args) > keptWords:
			words[i] = fmt.Sprintf("... (%d more arguments)", len(args)-i)
		case len(arg) > keptWordBytes:
			words[i] = fmt.Sprintf("%s... (%d more bytes)", arg[:keptWordBytes], len(arg)-keptWordBytes)
		default:
			words[i] = strings.Clone(arg)
		}
	}
	return words
}

func (l *Log) get(c *command.Call) (err error) {
	count := int64(10)
	switch words := len(c.Args); {
	case words > 3:
		return c.TooManyArguments()
	case words == 3:
		if count, err = c.Int(2); err != nil || count < -1 {
			return command.Error("ERR count should be greater than or equal to -1")
		}
	}
	if count == -1 {
		count = l.maxLen.Load()
	}
	entries := l.latest(count)
	c.Out.Array(len(entries))
	for _, e := range slices.Backward(entries) {
		c.Out.Array(6)
		c.Out.Int(e.id)
		c.Out.Int(e.ended.Unix())
		c.Out.Int(e.took.Microseconds())
		c.Out.Array(len(e.words))
		for _, word := range e.words {
			c.Out.BulkString(word)
		}
		c.Out.BulkString(e.address)
		c.Out.BulkString(e.name)
	}
	return nil
}

func (l *Log) length(c *command.Call) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	c.Out.Int(int64(len(l.entries)))
	return nil
}

func (l *Log) reset(c *command.Call) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = nil
	c.Out.OK()
	return nil
}
