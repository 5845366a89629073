package script

import (
	"fmt"
	"strconv"
	"time"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/lua"
)

// limits are those that only tests and a memory cap change.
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

// FitLimits keeps the running scripts within spareBytes of memory, and the cache
// within a quarter of that. Call it before any script runs.
func (e *Engine) FitLimits(spareBytes int64) {
	l := &e.limits
	l.sharedBytes = min(l.sharedBytes, spareBytes)
	l.scriptBytes = int(min(int64(l.scriptBytes), spareBytes/2))
	l.cacheBytes = int(min(int64(l.cacheBytes), spareBytes/4))
}

const killed = "ERR Script killed by user with SCRIPT KILL..."

func tooBig(limit lua.LimitError) error { return command.LimitError("TOOBIG " + limit) }

// meter is what a run has used.
type meter struct {
	started  time.Time
	reserved int // of what all scripts share
	passed   int // bytes, to commands
	slow     bool
	kills    uint64 // the engine's, when the run became slow
}

// Poll halts a script that has to stop.
func (m *machine) Poll() {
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
		m.state.Halt(err)
	case e.kills.Load() != m.kills:
		at, _ := raisedAt(m.state.Innermost(), 0)
		// Redis would not kill a script that has written.
		m.state.Halt(command.LimitError(m.locate(killed, at.Source, strconv.Itoa(at.Line)).Error()))
	case elapsed > e.limits.time:
		m.state.Halt(command.LimitError(fmt.Sprintf("ERR the script ran for over the limit of %v", e.limits.time)))
	}
}

// Reserve takes from what all scripts share, or gives some back. It spares a script
// that is not growing, since that is not what has passed the limit.
func (m *machine) Reserve(bytes int) {
	e, more := m.engine, max(bytes-lua.FreeBytes, 0)-m.reserved
	m.reserved += more
	if e.reserved.Add(int64(more)) > e.limits.sharedBytes && more > 0 {
		m.state.Halt(command.LimitError(fmt.Sprintf("OOM the running scripts together hold over the limit of %d MiB; try again later", e.limits.sharedBytes>>20)))
	}
	m.Poll()
}

// payForArguments covers the copies that a command may keep. They can be far more
// than the script holds, if they are one string many times over. Afterwards only
// those count that the transaction has kept.
func (m *machine) payForArguments(words []string) {
	if m.passed > lua.FreeBytes {
		m.state.Pin(min(m.passed, m.host.WrittenBytes()))
	}
	total := 0
	for _, word := range words {
		total += len(word)
	}
	m.state.Allocate(total)
	m.passed += total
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
