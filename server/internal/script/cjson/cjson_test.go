package cjson_test

import (
	"os"
	"strings"
	"testing"

	"github.com/txkv/txkv/server/internal/lua"
	"github.com/txkv/txkv/server/internal/lua/luatest"
	"github.com/txkv/txkv/server/internal/script/cjson"
)

// newEvaluator returns a function that runs scripts in one state, resetting after each.
func newEvaluator() func(source string, args ...string) string {
	s := luatest.NewState()
	library, reset := cjson.Open(s)
	s.SetField(s.Globals, "cjson", library.Value())
	s.SetField(s.Globals, "limit", lua.Int(luatest.Limit))
	s.Freeze()
	return func(source string, args ...string) string {
		defer reset()
		return luatest.Evaluate(s, source, args...)
	}
}

// The scripts share a state, so this also shows that reset undoes their settings.
func TestAnswersAsRedisDoes(t *testing.T) {
	file, err := os.ReadFile("testdata/redis.txt")
	if err != nil {
		t.Fatal(err)
	}
	evaluate := newEvaluator()
	for _, example := range strings.Split(strings.TrimSpace(string(file)), "\n\n")[1:] {
		source, want, _ := strings.Cut(example, "\n")
		if got := evaluate(source); got != want {
			t.Errorf("%s\n got %s\nwant %s", source, got, want)
		}
	}
}

func TestObjectsKeepTheirOrder(t *testing.T) {
	var members []string
	for _, name := range strings.Split("thequickbrownfxjmpsvlazydg", "") {
		members = append(members, `"`+name+`":1`)
		object := "{" + strings.Join(members, ",") + "}"
		if got := newEvaluator()("return cjson.encode(cjson.decode(...))", object); got != object {
			t.Errorf("%s became %s", object, got)
		}
	}
}

func TestMemoryIsLimited(t *testing.T) {
	for _, source := range []string{
		`local s = 'x' while #s < limit/64 do s = s .. s end local t = {} for i = 1, 100 do t[i] = s end cjson.encode(t)`,
		`local s = '[[]],' while #s < limit/16 do s = s .. s end cjson.decode('[' .. s .. '0]')`,
	} {
		if got := newEvaluator()("pcall(function() " + source + " end)"); !strings.Contains(got, "holds over the limit") {
			t.Errorf("%s gave %q", source, got)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{
		`{"a":[1,-2.5e3,true,null,{}],"b":"\n\u00e9\ud83d\ude00"}`, `[0x1.8p1,+1,-inf,nan(1)]`, `"\u12`, `[[1,`,
		"[" + strings.Repeat("1,", 20) + "1]",
	} {
		f.Add(seed)
	}
	evaluate := newEvaluator()
	f.Fuzz(func(t *testing.T, text string) {
		// Encoding rounds numbers, so the text is only expected to settle after a round trip.
		const source = `
			local ok, value = pcall(cjson.decode, ...)
			if not ok then return true end
			cjson.encode_invalid_numbers(true)
			local text = cjson.encode(cjson.decode(cjson.encode(value)))
			return cjson.encode(cjson.decode(text)) == text`
		if got := evaluate(source, text); got != "true" {
			t.Errorf("%q gave %s", text, got)
		}
	})
}
