// Package script binds Lua to commands as Redis 7.0 does. It knows nothing of
// transactions: a [command.Host] runs the commands, and undoes them if the script fails.
//
// A run leaves nothing that another can see. Whatever outlives it in a machine is
// frozen, or else is reset by [machine.execute].
package script

import (
	"crypto/sha1" //nolint:gosec // The protocol names scripts by it.
	"encoding/hex"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
)

// Engine keeps compiled scripts, and runs any number at once.
type Engine struct {
	logger   *slog.Logger
	limits   limits
	machines sync.Pool

	reserved atomic.Int64  // bytes, by all running scripts
	slow     atomic.Int64  // how many scripts Kill would stop
	kills    atomic.Uint64 // a slow script stops when this changes

	mu      sync.RWMutex
	scripts map[string]*Script // by SHA
	// Each queue has the oldest first. Those that were only evaluated are evicted
	// before any that was loaded, since their clients have the source at hand.
	evaluated, loaded []*Script
	cachedBytes       int
	evicted           bool // since the last flush
}

// NewEngine returns an engine whose scripts write to logger.
func NewEngine(logger *slog.Logger) *Engine {
	e := &Engine{logger: logger, limits: defaultLimits, scripts: make(map[string]*Script)}
	e.machines.New = func() any { return newMachine(e) }
	return e
}

// SHABytes is the length of a script's name.
const SHABytes = 2 * sha1.Size

func digest(text string) string {
	sum := sha1.Sum([]byte(text)) //nolint:gosec // See the import.
	return hex.EncodeToString(sum[:])
}

// Find returns the script with that SHA, in either case, or nil.
func (e *Engine) Find(sha string) *Script {
	e.mu.RLock()
	defer e.mu.RUnlock()
	if s := e.scripts[sha]; s != nil || len(sha) != SHABytes {
		return s
	}
	return e.scripts[strings.ToLower(sha)]
}

// Compile returns the script for source, and caches it.
func (e *Engine) Compile(source string) (*Script, error) {
	sha := digest(source)
	if s := e.Find(sha); s != nil {
		return s, nil
	}
	s, err := compile(sha, source)
	if err != nil {
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if rival := e.scripts[sha]; rival != nil {
		return rival, nil
	}
	for e.cachedBytes += s.chunk.Bytes(); e.cachedBytes > e.limits.cacheBytes && len(e.scripts) > 0; {
		e.evictLocked()
	}
	e.scripts[sha], e.evaluated = s, append(e.evaluated, s)
	return s, nil
}

// Load is Compile for a script that should stay cached for as long as possible.
func (e *Engine) Load(source string) (*Script, error) {
	s, err := e.Compile(source)
	if err == nil {
		s.loaded.Store(true)
	}
	return s, err
}

// evictLocked drops a script, or else moves a loaded one to its own queue.
func (e *Engine) evictLocked() {
	queue := &e.evaluated
	if len(*queue) == 0 {
		queue = &e.loaded
	}
	s := (*queue)[0]
	(*queue)[0], *queue = nil, (*queue)[1:]
	if queue == &e.evaluated && s.loaded.Load() {
		e.loaded = append(e.loaded, s)
		return
	}
	delete(e.scripts, s.SHA)
	e.evicted = true
	e.cachedBytes -= s.chunk.Bytes()
}

// Flush empties the cache. Running scripts are not affected.
func (e *Engine) Flush() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.scripts, e.evaluated, e.loaded, e.cachedBytes = make(map[string]*Script), nil, nil, 0
	e.evicted = false
}

// HasEvicted reports whether a script may be missing because the cache was full.
func (e *Engine) HasEvicted() bool {
	e.mu.RLock()
	defer e.mu.RUnlock()
	return e.evicted
}

// Kill stops the scripts that have been busy for a while, and reports whether
// there were any. The rest are most likely about to finish, and are spared.
func (e *Engine) Kill() bool {
	busy := e.slow.Load() > 0
	e.kills.Add(1)
	return busy
}

// Run runs s and appends its reply to out. If s fails, or its reply is an error,
// Run returns that instead, and may have appended part of a reply.
func (e *Engine) Run(s *Script, keys, args []string, host command.Host, out *resp.Writer) error {
	m, _ := e.machines.Get().(*machine)
	err := m.execute(run{script: s, keys: keys, args: args, host: host, out: out})
	if !m.broken {
		e.machines.Put(m)
	}
	return err
}
