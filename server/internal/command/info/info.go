// Package info is INFO.
package info

import (
	"fmt"
	"os"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/version"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// Server is what the server knows of itself.
type Server struct {
	Started  time.Time
	Settings map[string]string

	Clients, Blocked   int64 // connected now
	Channels, Patterns int   // that have a subscriber

	Accepted, Rejected, Dropped uint64 // connections
	Commands, BytesIn, BytesOut uint64
}

type family struct {
	db       *txn.DB
	describe func() Server
}

// Commands declares the family.
func Commands(db *txn.DB, describe func() Server) []command.Spec {
	f := family{db, describe}
	return []command.Spec{
		{
			Name: "info", Arity: -1, Group: "server", Syntax: "[section...]",
			Summary: "Returns the server's state and statistics, as text.",
			Class:   command.Plain, Run: f.info,
		},
	}
}

// sections leave out each of Redis's fields that txkv does not measure.
var sections = []struct {
	title string
	write func(*report)
}{
	{"Server", (*report).identity},
	{"Clients", (*report).clients},
	{"Memory", (*report).memory},
	{"Persistence", (*report).persistence},
	{"Stats", (*report).traffic},
	{"Replication", (*report).replication},
	{"Transactions", (*report).transactions},
	{"Cluster", (*report).cluster},
	{"Keyspace", (*report).keyspace},
}

// report is a reply to INFO in the making.
type report struct {
	server Server
	db     *txn.DB
	stats  txn.Stats
	out    strings.Builder
}

func (f family) info(c *command.Call) error {
	asked := func(name string) bool {
		return slices.ContainsFunc(c.Args[1:], func(arg string) bool { return strings.EqualFold(arg, name) })
	}
	all := len(c.Args) == 1 || asked("default") || asked("all") || asked("everything")
	r := report{server: f.describe(), db: f.db, stats: f.db.Stats()}
	for _, section := range sections {
		if !all && !asked(section.title) {
			continue
		}
		if r.out.Len() > 0 {
			r.out.WriteString("\r\n")
		}
		r.out.WriteString("# " + section.title + "\r\n")
		section.write(&r)
	}
	c.Out.Verbatim(r.out.String())
	return nil
}

func (r *report) text(name, value string)     { r.out.WriteString(name + ":" + value + "\r\n") }
func (r *report) int(name string, n int64)    { r.text(name, strconv.FormatInt(n, 10)) }
func (r *report) count(name string, n uint64) { r.text(name, strconv.FormatUint(n, 10)) }

func (r *report) flag(name string, on bool) {
	if on {
		r.text(name, "1")
	} else {
		r.text(name, "0")
	}
}

// bytes writes a size twice, the second time for people.
func (r *report) bytes(name string, n uint64) {
	r.count(name, n)
	human, size := fmt.Sprintf("%dB", n), float64(n)
	for _, unit := range "KMGTP" {
		if size /= 1024; size >= 1 {
			human = fmt.Sprintf("%.2f%c", size, unit)
		}
	}
	r.text(name+"_human", human)
}

func (r *report) identity() {
	uptime := time.Since(r.server.Started)
	r.text("redis_version", version.Redis)
	r.text("txkv_version", version.String())
	r.text("redis_mode", "standalone")
	r.text("os", runtime.GOOS+" "+runtime.GOARCH)
	r.int("arch_bits", strconv.IntSize)
	r.text("go_version", runtime.Version())
	r.int("process_id", int64(os.Getpid()))
	if port, known := r.server.Settings["port"]; known {
		r.text("tcp_port", port)
	}
	r.int("server_time_usec", r.db.Now().UnixMicro())
	r.int("clock_ahead_ms", r.stats.ClockAhead.Milliseconds())
	r.int("uptime_in_seconds", int64(uptime/time.Second))
	r.int("uptime_in_days", int64(uptime/(24*time.Hour)))
}

func (r *report) clients() {
	r.int("connected_clients", r.server.Clients)
	r.text("maxclients", r.server.Settings["maxclients"])
	r.int("blocked_clients", r.server.Blocked)
}

func (r *report) memory() {
	// Unlike runtime.ReadMemStats, this does not stop the world.
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(heap)
	r.bytes("used_memory", heap[0].Value.Uint64())
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil { // only Linux has it
		var pages, resident uint64
		if _, err := fmt.Sscan(string(statm), &pages, &resident); err == nil {
			r.bytes("used_memory_rss", resident*uint64(os.Getpagesize()))
		}
	}
	r.int("used_memory_dataset", r.stats.DataBytes)
	if limit, err := strconv.ParseUint(r.server.Settings["maxmemory"], 10, 64); err == nil {
		r.bytes("maxmemory", limit)
	}
	r.text("maxmemory_policy", r.server.Settings["maxmemory-policy"])
}

func (r *report) persistence() {
	log := r.stats.Log
	r.flag("loading", false) // no command runs until the store is loaded
	r.flag("rdb_bgsave_in_progress", false)
	if appendOnly, known := r.server.Settings["appendonly"]; known {
		r.flag("aof_enabled", appendOnly == "yes")
	}
	r.flag("aof_rewrite_in_progress", false)
	status := "ok"
	if log.Failure != nil || log.DiskFull {
		status = "err"
	}
	r.text("aof_last_write_status", status)
	r.count("log_syncs", log.Syncs)
	r.count("log_written_bytes", log.LoggedBytes)
	r.count("log_checkpoints", log.Checkpoints)
	r.int("log_uncheckpointed_bytes", log.UncheckpointedBytes)
	r.count("log_write_stalls", log.WriteStalls)
	r.flag("log_disk_full", log.DiskFull)
	r.flag("log_stalled", log.Stalled)
	r.flag("log_failed", log.Failure != nil)
}

func (r *report) traffic() {
	s := &r.server
	r.count("total_connections_received", s.Accepted)
	r.count("total_commands_processed", s.Commands)
	r.count("total_net_input_bytes", s.BytesIn)
	r.count("total_net_output_bytes", s.BytesOut)
	r.count("rejected_connections", s.Rejected)
	r.count("dropped_connections", s.Dropped)
	r.count("expired_keys", r.stats.Expired)
	r.count("evicted_keys", 0)
	r.int("pubsub_channels", int64(s.Channels))
	r.int("pubsub_patterns", int64(s.Patterns))
}

func (r *report) replication() {
	r.text("role", "master")
	r.count("connected_slaves", 0)
}

func (r *report) transactions() {
	states := backstage.Of(r.db).CountTransactions()
	for _, state := range []string{"active", "waiting", "failed", "snapshot"} {
		r.int("transactions_"+state, states[state])
	}
	r.count("commits", r.stats.Commits)
	r.count("rollbacks", r.stats.Rollbacks)
	r.count("reruns", r.stats.Reruns)
	r.count("deadlocks", r.stats.Deadlocks)
	r.count("lock_waits", r.stats.LockWaits)
	r.count("lock_timeouts", r.stats.LockTimeouts)
	r.count("idle_timeouts", r.stats.IdleTimeouts)
	r.int("condition_waiters", r.stats.Sleepers)
	r.count("condition_wakeups", r.stats.Wakeups)
}

func (r *report) cluster() { r.flag("cluster_enabled", false) }

func (r *report) keyspace() {
	for i, keys := range r.stats.Keys {
		if keys > 0 {
			// Parsers expect avg_ttl, and 0 is what Redis says when it has no estimate.
			r.text("db"+strconv.Itoa(i), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=0", keys, r.stats.Expiring[i]))
		}
	}
}
