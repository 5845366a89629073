package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/txkv/txkv/txn"
)

// hold begins a transaction that has written keys. The end of the test fails it.
func (s *served) hold(keys ...string) *txn.Tx {
	s.t.Helper()
	tx, err := s.Begin(s.t.Context(), txn.TxOptions{})
	must(s.t, err)
	must(s.t, set(keys...)(tx))
	return tx
}

func (s *served) awaitLockWaits(n uint64) {
	for s.Stats().LockWaits < n {
		runtime.Gosched()
	}
}

// queue has one transaction hold key and n wait for it, until the test ends.
func (s *served) queue(key string, n uint64) {
	s.hold(key)
	before := s.Stats().LockWaits
	var waiters sync.WaitGroup
	s.t.Cleanup(waiters.Wait)
	for range n {
		waiters.Go(func() {
			if err := s.Update(s.t.Context(), set(key)); err != nil && !errors.Is(err, context.Canceled) {
				s.t.Error(err)
			}
		})
	}
	s.awaitLockWaits(before + n)
}

func (s *served) deadlock(a, b string) {
	s.t.Helper()
	older, younger, before := s.hold(a), s.hold(b), s.Stats().LockWaits
	won := make(chan error)
	go func() { won <- set(b)(older) }()
	s.awaitLockWaits(before + 1)
	if err := set(a)(younger); !errors.Is(err, txn.ErrDeadlock) {
		s.t.Fatalf("closing the cycle gave %v", err)
	}
	must(s.t, errors.Join(<-won, older.Rollback(), younger.Rollback()))
}

func section(t *testing.T, html, id string) string {
	t.Helper()
	_, rest, found := strings.Cut(html, `<section id="`+id+`"`)
	if !found {
		t.Fatalf("there is no section %s in:\n%s", id, html)
	}
	text, _, _ := strings.Cut(rest, "</section>")
	return text
}

// browse returns the page as Chromium has it once loaded.
func (s *served) browse(chromium string) string {
	s.t.Helper()
	cmd := exec.CommandContext(s.t.Context(), chromium, "--headless", "--no-sandbox", "--disable-gpu", "--disable-quic",
		"--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--user-data-dir="+s.t.TempDir(), "--enable-logging=stderr", "--dump-dom", "http://"+s.address+"/?paused")
	var log bytes.Buffer
	cmd.Stderr = &log
	dom, err := cmd.Output()
	// Whatever breaks the content policy is reported on the console.
	if err != nil || strings.Contains(log.String(), ":CONSOLE") {
		s.t.Fatalf("Chromium gave %v, and said:\n%s", err, &log)
	}
	return string(dom)
}

func TestKeysStayTextInABrowser(t *testing.T) {
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	s, long := serve(t), strings.Repeat("w", txn.MaxKeyBytes)
	keys := []string{"<script>", `"><img src=x>`, "\x00\xff\u202e", long}
	s.createLedgers(keys...)
	for range 200 {
		s.update(set(keys...))
	}
	s.deadlock(keys[0], keys[1])
	s.deadlock(keys[2], keys[3])
	for _, key := range keys {
		s.queue(key, 1)
	}

	dom := s.browse(chromium)
	for _, id := range []string{"ledgers", "hot", "waits", "open", "deadlocks"} {
		contains(t, section(t, dom, id),
			`"&lt;script&gt;"`, `"\"&gt;&lt;img src=x&gt;"`, `"\x00\xff\u202e"`, `"`+long[:128]+`"...`)
	}
	if strings.Contains(dom, "</script>") || strings.Contains(dom, `<img src="`) || strings.Contains(dom, long[:129]) {
		t.Fatalf("a key became markup, or was not shortened:\n%s", dom)
	}
}

func TestThePageMayLoadNothing(t *testing.T) {
	s := serve(t)
	_, header, html := s.ask("GET", "/")
	contains(t, header.Get("Content-Security-Policy"), "default-src 'none'; style-src 'sha256-", "frame-ancestors 'none'")
	contains(t, html, "Nobody is waiting", `http-equiv="refresh"`)
	if strings.Contains(s.get(200, "/?paused"), "http-equiv") {
		t.Error("the paused page refreshes")
	}
}

func TestRepliesStaySmall(t *testing.T) {
	s := serve(t)
	var prefixes []string
	for i := range 2000 {
		prefixes = append(prefixes, fmt.Sprintf("%04d:", i))
	}
	s.createLedgers(prefixes...)
	for range 2 * shownDeadlocks {
		s.deadlock("a", "b")
	}
	s.queue("k", 1000)

	html, metrics := s.get(200, "/"), s.get(200, "/metrics")
	contains(t, html, "LEDGER LIST has 1,980 more", "1,000 waiting", "TRANSACTIONS LIST has 985 more", "10 in all")
	got := [3]int{strings.Count(html, "marker-end"), strings.Count(html, " rolled back</span>"), strings.Count(metrics, "\ntxkv_ledger_sum{")}
	if want := [3]int{shownTransactions, shownDeadlocks, exportedLedgers}; got != want || len(html) > 40<<10 {
		t.Fatalf("got %v arrows, deadlocks and totals, want %v; the page has %d bytes", got, want, len(html))
	}
}

func TestTheDrawingPutsWaitersToTheRight(t *testing.T) {
	behind := func(id uint64, blockers ...uint64) txn.TxInfo {
		return txn.TxInfo{ID: id, Wait: &txn.Wait{BlockedBy: blockers}}
	}
	g := graphOf([]txn.TxInfo{{ID: 1}, behind(2, 1), behind(3, 1, 2), behind(4, 2), behind(5, 2, 4), {ID: 6}, behind(7, 99), behind(8)})
	var got []string
	for _, b := range g.Boxes {
		got = append(got, fmt.Sprintf("%s at %d,%d", b.Name, b.X/(boxWidth+columnGap), b.Y/(boxHeight+rowGap)))
	}
	want := "tx 1 at 0,0; tx 2 at 1,0; tx 4 at 2,0; tx 5 at 2,1; tx 3 at 1,2; tx 99 at 0,3; tx 7 at 1,3"
	if strings.Join(got, "; ") != want || len(g.Arrows) != 5 {
		t.Fatalf("got %q and %d arrows", got, len(g.Arrows))
	}
}

func TestRateAndLatencyCoverTheLastMinute(t *testing.T) {
	var h history
	r := reading{at: time.Unix(0, 0)}
	r.log.Latency[20], r.log.LatencyMicros = 1e6, 1e12 // long ago
	for range 2 * keptSeconds {
		r.at, r.commits = r.at.Add(time.Second), r.commits+2000
		r.log.Latency[9] += 1960
		r.log.Latency[12] += 40
		r.log.LatencyMicros += 2000 * 450
		h.add(r)
	}
	var p page
	p.addCommits(h.periods())
	got := fmt.Sprintf("%s, %s, %s, %d bars", p.Rate, p.Latency, p.SlowLatency, len(p.RateChart.Bars))
	if want := "2,000, 450 µs, 4.1 ms, 60 bars"; got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
}

func TestNumbersAreGrouped(t *testing.T) {
	for n, want := range map[int64]string{0: "0", 999: "999", -100: "-100", -1000: "-1,000", -123456: "-123,456", 1234567: "1,234,567"} {
		if got := grouped(n); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
