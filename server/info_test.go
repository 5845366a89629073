package server_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

func (c *client) infoFields(sections string) map[string]string {
	c.t.Helper()
	fields := make(map[string]string)
	for line := range strings.SplitSeq(c.reply("INFO "+sections).Str, "\r\n") {
		if name, value, ok := strings.Cut(line, ":"); ok {
			fields[name] = value
		}
	}
	return fields
}

func (c *client) expectInfo(sections string, want map[string]string) {
	c.t.Helper()
	got := c.infoFields(sections)
	for name, value := range want {
		if got[name] != value {
			c.t.Errorf("INFO %s has %s:%s, want %q", sections, name, got[name], value)
		}
	}
}

func TestInfoCountsKeysAndTheLog(t *testing.T) {
	settings := map[string]string{"appendonly": "yes", "maxmemory": "1572864"}
	c := startWith(t, t.TempDir(), txn.Options{MaxMemory: 1572864}, server.Config{}).
		set(server.Config{}, backstage.Settings{Reported: settings}).dial()
	c.send("MSET a 1 b 2", "EXPIRE a 1000", "SELECT 3", "SET c 3")
	c.expect("OK", "1", "OK", "OK")
	for _, sections := range []string{"", "ALL", "default", "everything"} {
		c.expectInfo(sections, map[string]string{
			"db0": "keys=2,expires=1,avg_ttl=0", "db1": "", "db3": "keys=1,expires=0,avg_ttl=0", "commits": "3",
			"aof_enabled": "1", "aof_last_write_status": "ok", "maxmemory_human": "1.50M", "total_connections_received": "1",
		})
	}
	c.expectInfo("Replication", map[string]string{"role": "master", "db0": ""})
	fields := c.infoFields("")
	for _, name := range []string{"used_memory", "used_memory_dataset", "log_syncs", "total_commands_processed", "total_net_input_bytes"} {
		if n, err := strconv.Atoi(fields[name]); err != nil || n <= 0 {
			t.Errorf("%s is %q", name, fields[name])
		}
	}
}

func TestInfoCountsWaitsAndDeadlocks(t *testing.T) {
	r := start(t)
	a, b, observer := r.dial(), r.dial(), r.dial()
	a.send("BEGIN", "SET a 1")
	a.expect("OK", "OK")
	b.send("BEGIN", "SET b 1")
	b.expect("OK", "OK")
	a.send("SET b 2")
	until(t, "a blocked client", func() bool { return observer.infoFields("clients")["blocked_clients"] == "1" })
	observer.expectInfo("clients transactions", map[string]string{
		"connected_clients": "3", "transactions_active": "1", "transactions_waiting": "1", "lock_waits": "1", "deadlocks": "0",
	})
	b.do("SET a 2", "(error) DEADLOCK ...")
	a.expect("OK")
	a.do("COMMIT", "OK")
	b.expectInfo("transactions", map[string]string{"transactions_failed": "1", "deadlocks": "1", "commits": "1"})
	a.send("MULTI", "SET a 3", "INFO transactions", "EXEC")
	a.expect("OK", "QUEUED", "QUEUED", `[OK "# Transactions...`)
}
