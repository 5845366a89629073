package script

import (
	"context"
	"fmt"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/txkv/txkv/server/internal/command"
)

const (
	maxSourceBytes = 256 << 10
	// maxLiterals bounds compile time, which grows with its square.
	maxLiterals = 10000
	// maxNesting is for source, replies, JSON and patterns, which are all recursive.
	maxNesting    = 1000
	maxCallDepth  = 1000
	maxPcallDepth = 50
	maxStackSlots = 1 << 16
	// maxArrayIndex is where a table stops being an array. Below it, storing one
	// element makes room for all before it.
	maxArrayIndex = 1 << 22

	ticksPerCheck = 64
	// reserveBytes is how much a script takes at a time of what all of them share.
	reserveBytes = 1 << 20
)

// What the interpreter's values cost, roughly, in bytes.
const (
	stringBytes  = 16
	slotBytes    = 32
	fieldBytes   = 160
	tableBytes   = 96
	closureBytes = 256
	upvalueBytes = 64
	// An empty table makes room for 32 of each when it gets its first.
	firstSlotBytes, firstFieldBytes = 512, 2048
)

func init() { lua.MaxArrayIndex = maxArrayIndex } //nolint:gochecknoinits // The interpreter has no option for it.

// limits are those that only tests change.
type limits struct {
	time        time.Duration
	slow        time.Duration // after which a script can be killed
	scriptBytes int
	sharedBytes int64
	cacheBytes  int
}

var defaultLimits = limits{
	time: 10 * time.Second, slow: 100 * time.Millisecond,
	scriptBytes: 512 << 20, sharedBytes: 1 << 30, cacheBytes: 128 << 20,
}

const killed = "ERR Script killed by user with SCRIPT KILL..."

var errLongSource = tooBig("a script's source is limited to %d bytes", maxSourceBytes)

func tooBig(format string, limit int) error {
	return command.Error("TOOBIG " + fmt.Sprintf(format, limit))
}

// meter is what a run has used.
type meter struct {
	started  time.Time
	ticks    uint
	spent    int
	reserved int // beyond the first reserveBytes, which are free
	slow     bool
	kills    uint64 // the engine's, when the run became slow
}

// hook is a context only because the interpreter asks for Done before each
// instruction.
type hook struct {
	context.Context //nolint:containedctx // It supplies the methods that are never called.
	m               *machine
}

func (h *hook) Done() <-chan struct{} {
	h.m.tick()
	return nil
}

func (m *machine) tick() {
	if m.ticks++; m.ticks%ticksPerCheck == 0 {
		m.check()
	}
}

// check halts a script that has to stop.
func (m *machine) check() {
	e := m.engine
	elapsed := time.Since(m.started)
	if elapsed < e.limits.slow {
		return
	}
	if !m.slow {
		m.slow, m.kills = true, e.kills.Load()
		e.slow.Add(1)
	}
	switch err := m.host.Err(); {
	case err != nil:
		m.halt(err)
	case e.kills.Load() != m.kills:
		m.noteLine(m.thread())
		m.halt(m.locate(killed))
	case elapsed > e.limits.time:
		m.halt(command.Error(fmt.Sprintf("ERR the script ran for over the limit of %v", e.limits.time)))
	}
}

// spend accounts for memory. Nothing is given back until the run ends, since
// the collector does not say whose garbage it frees.
func (m *machine) spend(bytes int) {
	if m.spent += bytes; m.spent > m.reserved+reserveBytes {
		m.reserve()
	}
}

func (m *machine) reserve() {
	e := m.engine
	if m.spent > e.limits.scriptBytes {
		m.halt(tooBig("the script has built over the limit of %d MiB of strings and tables", e.limits.scriptBytes>>20))
	}
	more := m.spent - m.reserved
	m.reserved += more
	if e.reserved.Add(int64(more)) > e.limits.sharedBytes {
		m.halt(command.Error(fmt.Sprintf("OOM the running scripts have together built over the limit of %d MiB; try again later", e.limits.sharedBytes>>20)))
	}
	m.check()
}

// settle returns to the engine what the run had of it.
func (m *machine) settle() {
	if m.reserved > 0 {
		m.engine.reserved.Add(-int64(m.reserved))
	}
	if m.slow {
		m.engine.slow.Add(-1)
	}
}

// text is a string that is paid for as it grows.
type text struct {
	m *machine
	b strings.Builder
}

func (t *text) add(s string) {
	t.m.spend(len(s))
	t.b.Grow(len(s)) // which doubles, and so leaves less garbage than appending
	t.b.WriteString(s)
}

func (t *text) value() lua.LValue { return lua.LString(t.b.String()) }
