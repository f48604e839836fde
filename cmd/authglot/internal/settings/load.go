package settings

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/authglot/authglot/core/textfile"
)

// given is a value as one source spelled it.
type given struct {
	text   string
	items  []string // of a YAML list
	isList bool
	where  string
}

// layer holds one source's values by key.
type layer map[string]given

// Load applies the file (if named), then the environment, then the flags. It reports all faults together.
func (set *Set) Load(file string, env map[string]string, flags *pflag.FlagSet) (warnings []string, err error) {
	fromFile, fileErr := set.readFile(file)
	warnings, envErr := set.checkEnv(env)
	errs := []error{fileErr, envErr}
	layers := set.layers(fromFile, env, flags)
	for _, s := range set.All {
		errs = append(errs, s.applyFirst(layers))
	}
	return warnings, errors.Join(errs...)
}

// Peek loads one setting that decides which others there are. It leaves all faults for Load to report.
func (set *Set) Peek(key, file string, env map[string]string, flags *pflag.FlagSet) {
	fromFile, _ := set.readFile(file)
	setting := set.All[slices.IndexFunc(set.All, func(s *Setting) bool { return s.Key == key })]
	_ = setting.applyFirst(set.layers(fromFile, env, flags))
}

// layers returns the sources, the strongest first.
func (set *Set) layers(fromFile layer, env map[string]string, flags *pflag.FlagSet) []layer {
	return []layer{set.fromFlags(flags), set.fromEnv(env), fromFile}
}

func (s *Setting) applyFirst(layers []layer) error {
	for _, l := range layers {
		if found, err := s.apply(l); found {
			return err
		}
	}
	return nil
}

func (s *Setting) apply(l layer) (found bool, err error) {
	value, direct := l[s.Key]
	file, indirect := l[s.Key+fileSuffix]
	indirect = indirect && s.Secret
	switch {
	case direct && indirect:
		return true, fmt.Errorf("%s and %s are both set: keep one", value.where, file.where)
	case indirect:
		if value, err = s.readSecret(file); err != nil {
			return true, fmt.Errorf("%s: %w", file.where, err)
		}
	case !direct:
		return false, nil
	}
	s.Source, s.spelled = value.where, value.isList || value.text != ""
	switch {
	case value.isList && typeName(s.field) == "list":
		s.field.Set(reflect.ValueOf(value.items))
	case value.isList:
		err = errors.New("want one value, not a list")
	default:
		err = s.parse(value.text)
	}
	if err != nil {
		return true, fmt.Errorf("%s: %w", value.where, err)
	}
	return true, nil
}

// readSecret takes a file's text without its final line end, or a list's items one a line.
func (s *Setting) readSecret(file given) (given, error) {
	raw, err := textfile.Read(file.text)
	if err != nil {
		return given{}, err
	}
	value := given{text: strings.TrimRight(string(raw), "\n"), where: file.where, isList: typeName(s.field) == "list"}
	if value.text == "" && !value.isList {
		return given{}, errors.New("the file is empty")
	}
	value.items = strings.FieldsFunc(value.text, func(r rune) bool { return r == '\n' })
	return value, nil
}

// fromEnv takes an empty variable as unset, as templates and compose files produce them.
func (set *Set) fromEnv(env map[string]string) layer {
	values := layer{}
	for _, s := range set.All {
		if text := strings.TrimSpace(env[s.alias]); s.alias != "" && text != "" {
			values[s.Key] = given{text: text + s.aliasUnit, where: s.alias}
		}
		for _, key := range s.keys() {
			if text := env[envName(key)]; text != "" {
				values[key] = given{text: text, where: envName(key)}
			}
		}
	}
	return values
}

// checkEnv refuses a variable that looks like a mistyped setting. Any other
// only gets a warning, since Kubernetes makes up AUTHGLOT_PORT and the like for
// a service of that name.
func (set *Set) checkEnv(env map[string]string) (warnings []string, err error) {
	known := []string{
		envName("config"), envName("conform.password"), envName("conform.secret"),
		envName("doctor.password"), envName("import.password"), envName("import.salt"),
	}
	for _, s := range set.All {
		for _, key := range s.keys() {
			known = append(known, envName(key))
		}
	}
	section := func(name string) string {
		word, _, _ := strings.Cut(strings.TrimPrefix(name, envPrefix), "_")
		return word
	}
	var errs []error
	for _, name := range slices.Sorted(maps.Keys(env)) {
		if !strings.HasPrefix(name, envPrefix) || slices.Contains(known, name) {
			continue
		}
		similar := slices.DeleteFunc(slices.Clone(known), func(k string) bool { return !Alike(section(k), section(name)) })
		if len(similar) == 0 {
			warnings = append(warnings, name+" is not a setting, and is ignored")
		} else {
			errs = append(errs, fmt.Errorf("unknown variable %s; valid: %s", name, strings.Join(similar, ", ")))
		}
	}
	return warnings, errors.Join(errs...)
}

// Alike says whether two words are equal, or long enough and one slip apart.
func Alike(a, b string) bool {
	if len(a) < 4 || len(b) < 4 {
		return a == b
	}
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 2 && len(b) <= 2
}
