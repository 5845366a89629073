package web

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed" // for the page and its style
	"encoding/base64"
	"fmt"
	"html/template"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

// How much the page lists.
const (
	shownLedgers      = 20
	shownHotKeys      = 6
	shownTransactions = 15 // of those that wait, and as many again of the rest
	shownBlockers     = 3
	shownDeadlocks    = 5
	shownSteps        = 6 // of one deadlock
)

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	style string

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
		"style":    func() template.CSS { return template.CSS(style) },
		"brief":    brief,
		"size":     size,
		"number":   grouped[int64],
		"count":    grouped[uint64],
		"blockers": blockers,
		"name":     name,
	}).Parse(pageSource))

	// contentPolicy lets a browser apply the page's own style, and load or run nothing.
	contentPolicy = func() string {
		digest := sha256.Sum256([]byte(style))
		return "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) +
			"'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
	}()
)

// page is what the template shows.
type page struct {
	Paused bool
	Time   time.Time
	Uptime time.Duration
	Stats  txn.Stats
	Keys   int64

	Rate, Latency, SlowLatency string // the latencies are empty if nothing was synced
	RateChart, LatencyChart    chart

	Ledgers     []ledger
	MoreLedgers int64
	HotKeys     []hotKey
	Samples     int

	States    []stateCount
	Open      []txn.TxInfo
	MoreOpen  int64
	Graph     graph
	Deadlocks []deadlock
}

type hotKey struct {
	backstage.HotKey
	Percent int
}

type stateCount struct {
	State string
	Count int64
}

type deadlock struct {
	Ago       time.Duration
	Steps     []txn.Wait
	MoreSteps int64
}

func (s *site) servePage(w http.ResponseWriter, r *http.Request) {
	var html bytes.Buffer
	p, err := s.survey(r.Context())
	if err == nil {
		p.Paused = r.URL.Query().Has("paused")
		err = pageTemplate.Execute(&html, p)
	}
	if err != nil {
		http.Error(w, "cannot show the store: "+err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, err = html.WriteTo(w)
	s.noteLoss(err)
}

func (s *site) survey(ctx context.Context) (*page, error) {
	s.surveying.Lock()
	defer s.surveying.Unlock()
	ledgers, count, err := readLedgers(ctx, s.db, shownLedgers)
	if err != nil {
		return nil, err
	}
	p := &page{
		Time: time.Now().UTC(), Uptime: time.Since(s.started), Stats: s.db.Stats(),
		Ledgers: ledgers, MoreLedgers: int64(count - len(ledgers)),
	}
	for _, n := range p.Stats.Keys {
		p.Keys += n
	}
	p.addCommits(s.history.periods())
	p.addHotKeys(backstage.Of(s.db).HotKeys())
	p.addTransactions(backstage.Of(s.db).OldestTransactions(shownTransactions), countByState(s.db, p.Stats))
	p.addDeadlocks(s.db.Deadlocks())
	return p, nil
}

func (p *page) addCommits(seconds []period, whole period) {
	rate := func(n float64) string { return grouped(int64(math.Round(n))) }
	latency := func(micros float64) string { return brief(time.Duration(micros) * time.Microsecond) }
	p.RateChart = chartOf(seconds, period.commitsPerSecond, rate)
	p.LatencyChart = chartOf(seconds, period.meanLatencyMicros, latency)
	if p.Rate = "–"; len(seconds) > 0 {
		p.Rate = rate(seconds[len(seconds)-1].commitsPerSecond())
	}
	if whole.synced() > 0 {
		p.Latency = latency(whole.meanLatencyMicros())
		if bound, known := whole.latencyBound(99); known {
			p.SlowLatency = brief(bound)
		}
	}
}

func (p *page) addHotKeys(sample []backstage.HotKey) {
	for _, k := range sample {
		p.Samples += k.Samples
	}
	for _, k := range sample[:min(len(sample), shownHotKeys)] {
		if k.Samples > 1 { // any key may be caught once
			p.HotKeys = append(p.HotKeys, hotKey{k, (100*k.Samples + p.Samples/2) / p.Samples})
		}
	}
}

func (p *page) addTransactions(oldest []txn.TxInfo, counts map[string]int64) {
	p.Open, p.Graph = oldest, graphOf(oldest)
	for _, state := range states {
		p.States = append(p.States, stateCount{state, counts[state]})
		p.MoreOpen += counts[state]
	}
	p.MoreOpen = max(0, p.MoreOpen-int64(len(oldest)))
	slices.SortStableFunc(p.Open, func(a, b txn.TxInfo) int { return cmp.Compare(b.Age, a.Age) })
}

func (p *page) addDeadlocks(recent []txn.Deadlock) {
	for _, d := range recent[:min(len(recent), shownDeadlocks)] {
		steps := d.Cycle[:min(len(d.Cycle), shownSteps)]
		p.Deadlocks = append(p.Deadlocks, deadlock{time.Since(d.Time), steps, int64(len(d.Cycle) - len(steps))})
	}
}

func blockers(ids []uint64) string {
	var names []string
	for _, id := range ids[:min(len(ids), shownBlockers)] {
		names = append(names, fmt.Sprint(id))
	}
	text := strings.Join(names, ", ")
	if more := len(ids) - len(names); more > 0 {
		text += " and " + grouped(more) + " more"
	}
	return text
}

// name quotes and shortens a key or prefix, as the store's messages do.
func name(database int, key string) string {
	return strings.TrimPrefix(txn.Target{Database: database, Key: key}.String(), " ")
}
