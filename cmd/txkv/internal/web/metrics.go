package web

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

const (
	// exportedLedgers bounds the series that users' prefixes can create.
	exportedLedgers = 100
	labelBytes      = 128
)

var states = []string{"active", "waiting", "failed", "snapshot", "sleeping"}

func (s *site) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{s}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

// collector reads the store at each scrape, so metrics cost nothing in between.
type collector struct{ *site }

// Describe sends nothing, which lets Collect be the one list of the metrics.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	c.surveying.Lock()
	defer c.surveying.Unlock()
	stats, m := c.db.Stats(), scrape(out)
	m.transactions(stats, countByState(c.db, stats))
	m.data(stats)
	m.log(stats.Log)
	m.ledgers(c.db)
}

func countByState(db *txn.DB, stats txn.Stats) map[string]int64 {
	counts := backstage.Of(db).CountTransactions()
	counts["sleeping"] = stats.Sleepers
	return counts
}

type scrape chan<- prometheus.Metric

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("txkv_"+name, help, labels, nil)
}

func (m scrape) counter(name, help string, n uint64) {
	m <- prometheus.MustNewConstMetric(describe(name+"_total", help), prometheus.CounterValue, float64(n))
}

func (m scrape) gauge(d *prometheus.Desc, n int64, labels ...string) {
	m <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, float64(n), labels...)
}

func (m scrape) flag(name, help string, on bool) {
	var n int64
	if on {
		n = 1
	}
	m.gauge(describe(name, help), n)
}

func (m scrape) transactions(s txn.Stats, counts map[string]int64) {
	m.counter("commits", "Commits that wrote something.", s.Commits)
	m.counter("rollbacks", "Read-write transactions rolled back, reruns included.", s.Rollbacks)
	m.counter("reruns", "Transactions run again after a deadlock.", s.Reruns)
	m.counter("deadlocks", "Deadlocks broken.", s.Deadlocks)
	m.counter("lock_waits", "Requests for locks that had to queue.", s.LockWaits)
	m.counter("lock_timeouts", "Requests for locks that ran out of time.", s.LockTimeouts)
	m.counter("idle_timeouts", "Transactions rolled back for sitting idle.", s.IdleTimeouts)
	open := describe("transactions", "Open transactions.", "state")
	for _, state := range states {
		m.gauge(open, counts[state], state)
	}
}

func (m scrape) data(s txn.Stats) {
	m.counter("expired_keys", "Keys removed in the background at their deadline.", s.Expired)
	m.gauge(describe("data_bytes", "Estimated memory of the current rows."), s.DataBytes)
	keys, expiring := describe("keys", "Keys.", "db"), describe("expiring_keys", "Keys with a deadline.", "db")
	for database, n := range s.Keys {
		if n > 0 || database == 0 {
			m.gauge(keys, n, strconv.Itoa(database))
			m.gauge(expiring, s.Expiring[database], strconv.Itoa(database))
		}
	}
}

func (m scrape) log(s wal.Stats) {
	m.counter("log_syncs", "Groups of commits made durable.", s.Syncs)
	m.counter("log_written_bytes", "Bytes in those groups.", s.LoggedBytes)
	m.counter("log_checkpoints", "Checkpoints completed.", s.Checkpoints)
	m.counter("log_write_stalls", "Times that writes were held back for the disk.", s.WriteStalls)
	m.gauge(describe("log_uncheckpointed_bytes", "Log that a restart would replay."), s.UncheckpointedBytes)
	m.flag("log_disk_full", "1 while writes are refused for want of space.", s.DiskFull)
	m.flag("log_stalled", "1 while commits wait for a disk that is not answering.", s.Stalled)
	m.flag("log_failed", "1 once the disk has failed.", s.Failure != nil)

	buckets, count := make(map[float64]uint64), uint64(0)
	for i, n := range s.Latency {
		if count += n; i < len(s.Latency)-1 {
			buckets[latencyLimit(i).Seconds()] = count
		}
	}
	latency := describe("commit_latency_seconds", "Time from a commit to its sync. Each counts as slow as the first of its group.")
	m <- prometheus.MustNewConstHistogram(latency, count, float64(s.LatencyMicros)/1e6, buckets)
}

func (m scrape) ledgers(db *txn.DB) {
	total := describe("ledger_sum", "The total of each of the first ledgers.", "db", "prefix")
	ledgers, count, err := readLedgers(context.Background(), db, exportedLedgers)
	if err != nil {
		m <- prometheus.NewInvalidMetric(total, err)
		return
	}
	m.gauge(describe("ledgers", "Ledgers in all databases."), int64(count))
	for _, l := range ledgers {
		if !l.Overflows {
			m.gauge(total, l.Total, strconv.Itoa(l.Database), label(l.Prefix))
		}
	}
}

// label makes any prefix short, valid UTF-8, and different from every other,
// since one bad or repeated label would fail the whole scrape.
func label(prefix string) string {
	quoted := strconv.Quote(prefix[:min(len(prefix), labelBytes)])
	text := quoted[1 : len(quoted)-1]
	if len(prefix) > labelBytes {
		digest := sha256.Sum256([]byte(prefix))
		text += fmt.Sprintf("...%x", digest[:8])
	}
	return text
}
