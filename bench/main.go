// Command bench measures txkv beside its peers, at equal durability. It starts
// each on loopback, alternates their runs, checks that no money was made or
// lost, and prints medians and ratios as a Markdown table.
//
//	go -C bench run .
//
// It is a module of its own, so that the peers are not txkv's dependencies.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"syscall"
	"time"
)

// rig is what every trial shares.
type rig struct {
	ctx  context.Context
	dir  string // is removed at the end
	txkv string
	// The paths of the peers that are not on PATH, or else empty.
	redis8, valkey, earlier string
	rounds                  int
	length                  time.Duration
	// scale divides the larger sets of accounts, for a quick check.
	scale int
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	r := rig{scale: 1}
	pattern := flag.String("run", "^(wire|embedded|footprint)/", "run the experiments whose names match; growth/ and long/ are not among the default")
	list := flag.Bool("list", false, "list the experiments")
	chart := flag.String("chart", "", "write the ratios to this SVG file")
	parent := flag.String("dir", "", "keep the data under this directory, which should be on a real disk (default: the temporary one)")
	flag.StringVar(&r.txkv, "txkv", "", "the server to measure (default: built from the parent directory)")
	flag.StringVar(&r.redis8, "redis8", "", "the path of Redis 8's redis-server")
	flag.StringVar(&r.valkey, "valkey", "", "the path of valkey-server")
	flag.StringVar(&r.earlier, "earlier", "", "the path of another txkv, to measure in the same run")
	flag.IntVar(&r.rounds, "rounds", 3, "how many runs each median is of")
	flag.DurationVar(&r.length, "time", 3*time.Second, "the length of a run; footprint runs 10 times as long, and growth 3 times")
	flag.Parse()
	match, err := regexp.Compile(*pattern)
	if err != nil {
		return fmt.Errorf("-run: %w", err)
	}
	if r.rounds < 1 || r.length <= 0 || flag.NArg() > 0 {
		return errors.New("it takes only flags, and -rounds and -time must be positive")
	}
	var chosen []experiment
	for _, e := range experiments() {
		if *list {
			fmt.Println(e.name)
		} else if match.MatchString(e.name) {
			chosen = append(chosen, e)
		}
	}
	if *list {
		return nil
	} else if len(chosen) == 0 {
		return fmt.Errorf("no experiment matches %q; try -list", *pattern)
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := r.setUp(ctx, *parent); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(r.dir)) }()
	return r.report(chosen, *chart)
}

func (r *rig) setUp(ctx context.Context, parent string) (err error) {
	r.ctx = ctx
	if r.dir, err = os.MkdirTemp(parent, "txkv-bench"); err != nil {
		return err
	}
	// PostgreSQL will not run as root, and its user must get through.
	if err = os.Chmod(r.dir, 0o711); err == nil && r.txkv == "" {
		r.txkv = filepath.Join(r.dir, "txkv")
		build := exec.CommandContext(ctx, "go", "build", "-C", "..", "-o", r.txkv, "./cmd/txkv")
		build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
		err = build.Run()
	}
	if err != nil {
		return errors.Join(fmt.Errorf("building txkv: %w", err), os.RemoveAll(r.dir))
	}
	return nil
}

func (r *rig) report(chosen []experiment, chart string) error {
	for _, k := range redisServers {
		if k.program(r) == "" {
			fmt.Fprintf(os.Stderr, "%s is not among the peers, since its path was not given\n", k.name)
		}
	}
	fmt.Println(tableHeading)
	var all []comparison
	for _, e := range chosen {
		found, err := r.compare(e)
		if err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		for _, c := range found {
			fmt.Println(c)
		}
		all = append(all, found...)
	}
	if chart == "" {
		return nil
	}
	return os.WriteFile(chart, drawChart(all), 0o644)
}
