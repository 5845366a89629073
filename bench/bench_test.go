package main

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"strings"
	"testing"
	"time"
)

func smallRig(t *testing.T) *rig {
	t.Helper()
	r := &rig{rounds: 1, length: 30 * time.Millisecond, scale: 1000}
	if err := r.setUp(t.Context(), ""); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := os.RemoveAll(r.dir); err != nil {
			t.Error(err)
		}
	})
	return r
}

// Speed is not judged here, only that each experiment runs and its sums hold.
func TestEveryExperimentRuns(t *testing.T) {
	if err := installed("redis-server"); err != nil {
		t.Skip(err)
	}
	r := smallRig(t)
	for _, e := range experiments() {
		t.Run(e.name, func(t *testing.T) {
			found, err := r.compare(e)
			if err != nil || len(found) < len(e.measures) {
				t.Fatalf("got %v, %v", found, err)
			}
			for _, c := range found {
				if !(c.ours > 0 && c.theirs > 0) {
					t.Errorf("nothing was measured: %v", c)
				}
			}
		})
	}
}

func TestMoneyFromNowhereFailsTheRun(t *testing.T) {
	_, err := smallRig(t).runTrial(txkvServer.trial(func(s *server) (figures, error) {
		b := bank{hot, 1, 1, 1}
		return b.audited(s, func(all []*client) (figures, error) {
			return nil, all[0].command(1, "INCR").account(3).exchange()
		})
	}))
	if err == nil || !strings.Contains(err.Error(), "add up to 10000000001") {
		t.Fatalf("got %v", err)
	}
}

func TestQuantiles(t *testing.T) {
	var h histogram
	for ms := range 1000 {
		h.add(time.Duration(ms+1) * time.Millisecond)
	}
	for q, want := range map[float64]float64{0.5: 500, 0.99: 990} {
		if got := h.quantile(q); math.Abs(got/want-1) > 0.03 {
			t.Errorf("quantile %v is %v, want %v", q, got, want)
		}
	}
}

func TestARowHasACellForEachHeading(t *testing.T) {
	row := comparison{"work", "peer", resident, 251, 100}.String()
	heading, _, _ := strings.Cut(tableHeading, "\n")
	if row != "| work | 251 MiB | peer | 100 MiB | 2.51× |" || strings.Count(row, "|") != strings.Count(heading, "|") {
		t.Errorf("got %s under %s", row, heading)
	}
}

func TestTheChartDrawsOnlyRates(t *testing.T) {
	chart := drawChart([]comparison{{"<a>", "peer", rate, 2500, 1000}, {"b", "peer", resident, 300, 100}})
	if !bytes.Contains(chart, []byte("2.50×")) || bytes.Contains(chart, []byte("3.00×")) {
		t.Errorf("got %s", chart)
	}
	for d := xml.NewDecoder(bytes.NewReader(chart)); ; {
		if _, err := d.Token(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatalf("the chart is malformed: %v", err)
		}
	}
}
