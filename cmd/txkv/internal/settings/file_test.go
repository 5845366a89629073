package settings

import (
	"encoding/binary"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/txkv/txkv/cmd/txkv/internal/textfile"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, name, text string) {
	t.Helper()
	check(t, os.WriteFile(name, []byte(text), 0o600))
}

// parse reads text as the file a.conf, in the working directory.
func parse(t *testing.T, text, flags string) (*Config, error) {
	t.Helper()
	write(t, "a.conf", text)
	return ParseFlags(append([]string{"a.conf"}, strings.Fields(flags)...))
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, code := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, code)
	}
	return string(data)
}

func TestAFileMeansTheSameHoweverItWasSaved(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = "port 7000\n\n  # it's a comment\nmaxmemory 1gb\nbind 127.0.0.1 -::1\nrequirepass \"sé same\"\n"
	want := defaults()
	want.Port, want.MaxMemory, want.Bind, want.Password = 7000, 1<<30, []string{"127.0.0.1", "-::1"}, "sé same"
	windows := textfile.ByteOrderMark + strings.ReplaceAll(text, "\n", "\r\n")
	write(t, "1.part", "port 1\nmaxmemory 5")
	write(t, "2.part", windows)
	for _, saved := range []string{
		text, windows, strings.ReplaceAll(text, "\n", "\r"), strings.TrimSpace(text), "# caf\xe9\n" + windows,
		inUTF16(windows, binary.LittleEndian), inUTF16(windows, binary.BigEndian),
		"PORT\t'7000' \n\"MaxMemory\" 1GB\nBind \"127.0.0.1 -::1\"\nrequirepass \"s\\xc3\\xa9\\x20same\"",
		"port 2\ninclude *.part", "INCLUDE 2.part\ninclude 2.part",
	} {
		if got, err := parse(t, saved, ""); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %+v, %v", saved, got, err)
		}
	}
}

func TestAMistakeNamesItsLine(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "b.conf", "\n\nport x")
	for line, want := range map[string]string{
		"maxmemroy 1gb":                `a.conf:2: unknown setting "maxmemroy"; did you mean maxmemory?`,
		"rename-comand a b":            "did you mean rename-command?",
		"port=1":                       "write port, a space, and its value",
		"port":                         "a.conf:2: port needs a value",
		"port 1 # one":                 "a.conf:2: port takes one value",
		"maxmemory lots":               `a.conf:2: maxmemory cannot be "lots"`,
		"bind ::1 # local":             "a.conf:2: bind cannot be",
		"bind -":                       "a.conf:2: bind cannot be",
		"bind 127.0.0.1:80":            "with no port",
		`dir "a`:                       "a.conf:2: unbalanced quotes",
		"dir “a”":                      "a.conf:2: the line has curly quotes",
		"dir caf\xe9":                  "a.conf:2: the line is not UTF-8",
		"dir a\u200b":                  "a.conf:2: the line has the invisible character U+200B",
		"p\x00o\x00":                   "save it as UTF-8",
		"include a.conf":               "a.conf:2: a.conf includes itself",
		"include absent":               "a.conf:2: cannot read the settings",
		"include b.conf":               `b.conf:3: port cannot be "x"`,
		"tls-protocols TLSv1.1":        "speaks only TLSv1.2 and TLSv1.3",
		"tls-port 1":                   "a.conf:2: tls-port needs tls-cert-file",
		"tls-port 6379":                "is the same as port",
		"tls-cert-file c":              "a.conf:2: tls-cert-file would have no effect",
		"in-memory yes\ndir d":         "a.conf:2: in-memory keeps nothing on disk",
		"user ann on":                  "a.conf:2: user cannot be honoured",
		"aclfile users":                "a.conf:2: aclfile cannot be honoured",
		`rename-command CONFIG ""`:     "a.conf:2: rename-command cannot be honoured",
		"tls-ciphers HIGH":             "a.conf:2: tls-ciphers cannot be honoured",
		"maxmemory-policy allkeys-lru": "never evicts",
		"replicaof primary 6379":       "no replication",
		"databases 17":                 "has 16 databases",
	} {
		if _, err := parse(t, "# first\r\n"+line, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", line, err, want)
		}
	}
}

func TestAnEmptyFileMayOnlyBeIncluded(t *testing.T) {
	t.Chdir(t.TempDir())
	if _, err := parse(t, textfile.ByteOrderMark+"\r\n", ""); err == nil || !strings.Contains(err.Error(), "a.conf is empty") {
		t.Error(err)
	}
	write(t, "local.conf", "")
	_, err := parse(t, "include local.conf", "")
	check(t, err)
}

func TestNoMistakeRevealsAPassword(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "two", "sesame\nsesame")
	expect := func(_ *Config, err error) {
		t.Helper()
		if err == nil || strings.Contains(err.Error(), "sesame") {
			t.Errorf("got %.200v", err)
		}
	}
	for _, line := range []string{
		"requirepass open sesame", `requirepass "sesame`, "requirepass=sesame", "requirepasssesame", "requirpass sesame",
		"requirepass " + strings.Repeat("sesame", 3000), "requirepass sesame\xff", "requirepass-file two",
		"user default on >sesame", "user default on sesame", "user default on #sesame", "user default <sesame", "user >sesame",
		"tls-key-file-pass sesame",
	} {
		expect(parse(t, line, ""))
	}
	for _, flags := range []string{"--requirepass open sesame", "--requirepass=open sesame", "--requirpass=sesame", "--requirpass sesame"} {
		expect(parse(t, "port 1", flags))
	}
	for _, arg := range []string{"--requirepass open sesame", `--requirepass "sesame`, "--requirpass sesame", "--hz 5 --requirepass sesame"} {
		expect(ParseFlags([]string{arg}))
	}
}

func TestFlagsWinOverTheEnvironmentAndThatOverTheFile(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "secret", textfile.ByteOrderMark+"\r\nfrom a file\r\n  \r\n")
	write(t, "blank", "\n")
	expect := func(flags, want string) {
		t.Helper()
		c, err := parse(t, "requirepass first", flags)
		if err == nil && c.Password != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %+v, %v; want %s", flags, c, err, want)
		}
	}
	expect("", "first")
	t.Setenv("TXKV_REQUIREPASS", "second")
	expect("", "second")
	expect("--requirepass third", "third")
	expect("--requirepass-file secret", "from a file")
	expect("--requirepass-file blank", "must have one line")
	t.Setenv("TXKV_REQUIREPASS_FILE", "secret")
	expect("", "are both set")
	t.Setenv("TXKV_REQUIREPASS", "")
	expect("", "TXKV_REQUIREPASS is empty")
	check(t, os.Unsetenv("TXKV_REQUIREPASS"))
	expect("", "from a file")
}

func TestOnlyWhatHasNoEffectIsListedAsIgnored(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = "save 1 1\nsave 2 2\nappendonly no\ndatabases 16\nmaxmemory-policy allkeys-lru\ndir d\n"
	c, err := parse(t, text, "--maxmemory-policy noeviction --hz 5")
	check(t, err)
	if c.InMemory || c.SyncEverySecond || !slices.Equal(c.Ignored, []string{"appendonly", "hz", "save"}) {
		t.Errorf("got %+v", c)
	}
	if c, err := parse(t, "dir d\nappendonly yes", "--in-memory"); err != nil || !c.InMemory {
		t.Errorf("the flag lost: %+v, %v", c, err)
	}
}

func TestAnIgnoredSettingSwallowsNothingElse(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, setting := range []string{
		"jemalloc-bg-thread yes", `proc-title-template "{title} {listen-addr}"`, "save 3600 1 300 100", "save 60 1",
		"client-output-buffer-limit Replica 256MB 64mb 60", "oom-score-adj-values -5 200 800",
		"latency-tracking-info-percentiles 50 99.9", "shutdown-on-sigint nosave now", "shutdown-on-sigterm default",
		"ignore-warnings ARM64-COW-BUG",
	} {
		_, err := parse(t, setting, "")
		check(t, err)
		// The first is what appending to a file with no last line end makes.
		for _, rest := range []string{"requirepass sesame", " requirepass sesame"} {
			_, err := parse(t, setting+rest, "")
			if err == nil || !strings.HasPrefix(err.Error(), "a.conf:1: ") || strings.Contains(err.Error(), "sesame") {
				t.Errorf("%q gave %v", setting+rest, err)
			}
		}
	}
	for _, line := range []string{"--daemonize no a.conf", "--save 60 1 a.conf", "--hz 5 -requirpass sesame"} {
		if _, err := ParseFlags(strings.Fields(line)); err == nil || strings.Contains(err.Error(), "sesame") {
			t.Errorf("%q gave %v", line, err)
		}
	}
}

func TestAPatternDoesNotPassOverADirectoryThatCannotBeRead(t *testing.T) {
	t.Chdir(t.TempDir())
	// Unlike a lack of permission, a link to itself stops root as well.
	check(t, os.Symlink("conf.d", "conf.d"))
	for _, pattern := range []string{"conf.d/*.conf", "conf.d/*/a.conf", "*.d/*.conf"} {
		if _, err := parse(t, "include "+pattern, ""); err == nil || !strings.Contains(err.Error(), "a.conf:1: cannot read the settings") {
			t.Errorf("%s gave %v", pattern, err)
		}
	}
	_, err := parse(t, "include absent/*.conf\ninclude a*/*.conf", "")
	check(t, err)
}

func TestEachNameHasOneMeaning(t *testing.T) {
	for _, s := range defaults().settings() {
		if isRedisSetting(s.name) {
			t.Errorf("%s is both txkv's and only Redis's", s.name)
		}
	}
	for name := range redisOnly {
		if slices.Contains(withoutEffect, name) {
			t.Errorf("%s is both restricted and without effect", name)
		}
	}
}
