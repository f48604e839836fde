# Recorded from django-rest-auth 0.9.5 with Django's default user model, mounted at /rest-auth/.
version: 1
dialect: restauth
scenarios:
  - name: default model, registration
    origin: recorded
    destructive: true
    requires: [restauth.paths=/rest-auth, restauth.user_model=django, restauth.header_prefix=JWT, restauth.require_old_password=false]
    steps:
      - name: register
        request: {method: POST, path: /rest-auth/registration/, json: {username: "u{{run}}", email: "m{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: &logged-in
          status: 201
          headers: &json {Content-Type: application/json}
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "u{{run}}", exp: {$is: integer}, email: "m{{run}}@example.com", orig_iat: {$is: integer}}}, $save: token}, user: {pk: {$is: integer}, username: "u{{run}}", email: "m{{run}}@example.com", first_name: '', last_name: ''}}
      - name: no address
        request: {method: POST, path: /rest-auth/registration/, json: {username: "v{{run}}", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: &logged-in-2
          status: 201
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "v{{run}}", exp: {$is: integer}, email: '', orig_iat: {$is: integer}}}}, user: {pk: {$is: integer}, username: "v{{run}}", email: '', first_name: '', last_name: ''}}
      - name: an empty address in a form
        request: {method: POST, path: /rest-auth/registration/, form: {username: "w{{run}}", email: '', password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect:
          status: 201
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "w{{run}}", exp: {$is: integer}, email: '', orig_iat: {$is: integer}}}}, user: {pk: {$is: integer}, username: "w{{run}}", email: '', first_name: '', last_name: ''}}
      - name: an empty address in JSON
        request: {method: POST, path: /rest-auth/registration/, json: {username: "x{{run}}", email: '', password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: {status: 400, headers: *json, body: {email: [This field may not be blank.]}}
      - name: no username
        request: {method: POST, path: /rest-auth/registration/, json: {email: "nm{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: &answer {status: 400, headers: *json, body: {username: [This field is required.]}}
      - name: nulls
        request: {method: POST, path: /rest-auth/registration/, json: {username: null, email: null, password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: {status: 400, headers: *json, body: {username: [This field may not be null.], email: [This field may not be null.]}}
      - name: an empty username in a form
        request: {method: POST, path: /rest-auth/registration/, form: {username: '', password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: &answer-2 {status: 400, headers: *json, body: {username: [This field may not be blank.]}}
      - name: both names taken
        request: {method: POST, path: /rest-auth/registration/, json: {username: "u{{run}}", email: "m{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: {status: 400, headers: *json, body: {username: [A user with that username already exists.], email: [A user is already registered with this e-mail address.]}}
      - name: the username in another case
        request: {method: POST, path: /rest-auth/registration/, json: {username: "U{{run}}", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: &answer-3 {status: 400, headers: *json, body: {username: [A user with that username already exists.]}}
      - name: a space in the username
        request: {method: POST, path: /rest-auth/registration/, json: {username: a b, email: nonsense, password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: {status: 400, headers: *json, body: {username: ['Enter a valid username. This value may contain only letters, numbers, and @/./+/-/_ characters.'], email: [Enter a valid email address.]}}
      - name: a username too long
        request: {method: POST, path: /rest-auth/registration/, json: {username: aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa, password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: &answer-4 {status: 400, headers: *json, body: {username: [Ensure this field has no more than 150 characters.]}}
      - name: too long, with a space
        request: {method: POST, path: /rest-auth/registration/, json: {username: a aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa, password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: *answer-4
      - name: a list for a username
        request: {method: POST, path: /rest-auth/registration/, json: {username: [a], password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: {status: 400, headers: *json, body: {username: [Not a valid string.]}}
      - name: letters of any script, and the signs
        request: {method: POST, path: /rest-auth/registration/, json: {username: " ö学.@+-_{{run}} ", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect:
          status: 201
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "ö学.@+-_{{run}}", exp: {$is: integer}, email: '', orig_iat: {$is: integer}}}}, user: {pk: {$is: integer}, username: "ö学.@+-_{{run}}", email: '', first_name: '', last_name: ''}}

  - name: default model, login by username
    origin: recorded
    destructive: true
    requires: [restauth.paths=/rest-auth, restauth.user_model=django, restauth.header_prefix=JWT, restauth.require_old_password=false]
    steps:
      - name: register
        request: {method: POST, path: /rest-auth/registration/, json: {username: "u{{run}}", email: "m{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: *logged-in
      - name: login
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}"}}
        expect: &logged-in-3
          status: 200
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "u{{run}}", exp: {$is: integer}, email: "m{{run}}@example.com", orig_iat: {$is: integer}}}}, user: {pk: {$is: integer}, username: "u{{run}}", email: "m{{run}}@example.com", first_name: '', last_name: ''}}
      - name: by form, padded
        request: {method: POST, path: /rest-auth/login/, form: {password: "Aa1!{{run}}", username: " u{{run}} "}}
        expect: *logged-in-3
      - name: in another case
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "U{{run}}"}}
        expect: *logged-in-3
      - name: the address alone
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", email: "m{{run}}@example.com"}}
        expect: &answer-5 {status: 400, headers: *json, body: {non_field_errors: [Must include "username" and "password".]}}
      - name: the address as the username
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "m{{run}}@example.com"}}
        expect: &answer-6 {status: 400, headers: *json, body: {non_field_errors: [Unable to log in with provided credentials.]}}
      - name: with another's address
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}", email: other@example.com}}
        expect: *logged-in-3
      - name: with an address that is none
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}", email: nonsense}}
        expect: {status: 400, headers: *json, body: {email: [Enter a valid email address.]}}
      - name: an empty username
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: ''}}
        expect: *answer-5
      - name: a wrong password
        request: {method: POST, path: /rest-auth/login/, json: {password: wrong, username: "u{{run}}"}}
        expect: *answer-6
      - name: nothing
        request: {method: POST, path: /rest-auth/login/, json: {}}
        expect: {status: 400, headers: *json, body: {password: [This field is required.]}}

  - name: default model, the user
    origin: recorded
    destructive: true
    requires: [restauth.paths=/rest-auth, restauth.user_model=django, restauth.header_prefix=JWT, restauth.require_old_password=false]
    steps:
      - name: register
        request: {method: POST, path: /rest-auth/registration/, json: {username: "u{{run}}", email: "m{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: *logged-in
      - name: read
        request: {method: GET, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}}
        expect: &answer-7 {status: 200, headers: *json, body: {pk: {$is: integer}, username: "u{{run}}", email: "m{{run}}@example.com", first_name: '', last_name: ''}}
      - name: no token
        request: {method: GET, path: /rest-auth/user/}
        expect: &answer-8 {status: 401, headers: {Content-Type: application/json, WWW-Authenticate: JWT realm="api"}, body: {detail: Authentication credentials were not provided.}}
      - name: another word
        request: {method: GET, path: /rest-auth/user/, headers: {Authorization: "Bearer {{token}}"}}
        expect: *answer-8
      - name: the word in lower case
        request: {method: GET, path: /rest-auth/user/, headers: {Authorization: "jwt {{token}}"}}
        expect: *answer-7
      - name: names
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {first_name: Zoë, last_name: Quill}}
        expect: &answer-9 {status: 200, headers: *json, body: {pk: {$is: integer}, username: "u{{run}}", email: "m{{run}}@example.com", first_name: Zoë, last_name: Quill}}
      - name: pk and email are read-only
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {pk: 0, email: nonsense}}
        expect: *answer-9
      - name: PUT needs the username
        request: {method: PUT, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {first_name: A}}
        expect: *answer
      - name: PUT
        request: {method: PUT, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {username: "u{{run}}", first_name: ''}}
        expect: {status: 200, headers: *json, body: {pk: {$is: integer}, username: "u{{run}}", email: "m{{run}}@example.com", first_name: '', last_name: Quill}}
      - name: a blank username
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {username: ''}}
        expect: *answer-2
      - name: a blank username in a form
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, form: {username: ''}}
        expect: *answer-2
      - name: a null username
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {username: null}}
        expect: {status: 400, headers: *json, body: {username: [This field may not be null.]}}
      - name: a bad username
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {username: a/b}}
        expect: {status: 400, headers: *json, body: {username: ['Enter a valid username. This value may contain only letters, numbers, and @/./+/-/_ characters.']}}
      - name: bad and too long
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {username: ///////////////////////////////////////////////////////////////////////////////////////////////////////////////////////////////////////////////////////}}
        expect: {status: 400, headers: *json, body: {username: ['Enter a valid username. This value may contain only letters, numbers, and @/./+/-/_ characters.', Ensure this field has no more than 150 characters.]}}
      - name: someone else
        request: {method: POST, path: /rest-auth/registration/, json: {username: "v{{run}}", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: *logged-in-2
      - name: their username
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {username: "v{{run}}"}}
        expect: *answer-3
      - name: refresh
        request: {method: POST, path: /rest-auth/token-refresh/, json: {token: "{{token}}"}}
        expect: &logged-in-4
          status: 200
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "u{{run}}", exp: {$is: integer}, email: "m{{run}}@example.com", orig_iat: {$is: integer}}}}}
      - name: verify
        request: {method: POST, path: /rest-auth/token-verify/, json: {token: "{{token}}"}}
        expect: *logged-in-4
      - name: a new username
        request: {method: PATCH, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}, json: {username: "w{{run}}"}}
        expect: {status: 200, headers: *json, body: {pk: {$is: integer}, username: "w{{run}}", email: "m{{run}}@example.com", first_name: '', last_name: Quill}}
      - name: the old one
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}"}}
        expect: *answer-6
      - name: the new one
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "w{{run}}"}}
        expect:
          status: 200
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "w{{run}}", exp: {$is: integer}, email: "m{{run}}@example.com", orig_iat: {$is: integer}}}}, user: {pk: {$is: integer}, username: "w{{run}}", email: "m{{run}}@example.com", first_name: '', last_name: Quill}}

  - name: default model, a password change without the old password
    origin: recorded
    destructive: true
    requires: [restauth.paths=/rest-auth, restauth.user_model=django, restauth.header_prefix=JWT, restauth.require_old_password=false]
    steps:
      - name: register
        request: {method: POST, path: /rest-auth/registration/, json: {username: "u{{run}}", email: "m{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: *logged-in
      - name: nothing
        request: {method: POST, path: /rest-auth/password/change/, headers: {Authorization: "JWT {{token}}"}, json: {}}
        expect: {status: 400, headers: *json, body: {new_password1: [This field is required.], new_password2: [This field is required.]}}
      - name: no token
        request: {method: POST, path: /rest-auth/password/change/, json: {}}
        expect: *answer-8
      - name: unequal
        request: {method: POST, path: /rest-auth/password/change/, headers: {Authorization: "JWT {{token}}"}, json: {new_password1: "Bb2!{{run}}", new_password2: x}}
        expect: {status: 400, headers: *json, body: {new_password2: [The two password fields didn’t match.]}}
      - name: a wrong old one is ignored
        request: {method: POST, path: /rest-auth/password/change/, headers: {Authorization: "JWT {{token}}"}, json: {old_password: wrong, new_password1: "Bb2!{{run}}", new_password2: "Bb2!{{run}}"}}
        expect: {status: 200, headers: *json, body: {detail: New password has been saved.}}
      - name: the old password
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}"}}
        expect: *answer-6
      - name: the new password
        request: {method: POST, path: /rest-auth/login/, json: {password: "Bb2!{{run}}", username: "u{{run}}"}}
        expect: *logged-in-3
      - name: logout
        request: {method: POST, path: /rest-auth/logout/, headers: {Authorization: "JWT {{token}}"}}
        expect: {status: 200, headers: *json, body: {detail: Successfully logged out.}}

  - name: default model, login by either, with Bearer
    origin: recorded
    destructive: true
    requires: [restauth.paths=/rest-auth, restauth.user_model=django, restauth.header_prefix=Bearer, restauth.login_by=either, 'restauth.required_fields=username,email']
    steps:
      - name: register
        request: {method: POST, path: /rest-auth/registration/, json: {username: "u{{run}}", email: "m{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: *logged-in
      - name: no address
        request: {method: POST, path: /rest-auth/registration/, json: {username: "v{{run}}", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: &answer-10 {status: 400, headers: *json, body: {email: [This field is required.]}}
      - name: username
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}"}}
        expect: *logged-in-3
      - name: address
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", email: "m{{run}}@example.com"}}
        expect: *logged-in-3
      - name: the address as the username
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "m{{run}}@example.com"}}
        expect: *logged-in-3
      - name: the address wins
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "ghost{{run}}", email: "m{{run}}@example.com"}}
        expect: *logged-in-3
      - name: also when it is unknown
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}", email: "ghost{{run}}@example.com"}}
        expect: *answer-6
      - name: an empty address
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}", email: ''}}
        expect: *logged-in-3
      - name: neither
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}"}}
        expect: {status: 400, headers: *json, body: {non_field_errors: [Must include either "username" or "email" and "password".]}}
      - name: read
        request: {method: GET, path: /rest-auth/user/, headers: {Authorization: "Bearer {{token}}"}}
        expect: *answer-7
      - name: another word
        request: {method: GET, path: /rest-auth/user/, headers: {Authorization: "JWT {{token}}"}}
        expect: {status: 401, headers: {Content-Type: application/json, WWW-Authenticate: Bearer realm="api"}, body: {detail: Authentication credentials were not provided.}}

  - name: default model, login by address, with an invented username
    origin: recorded
    destructive: true
    requires: [restauth.paths=/rest-auth, restauth.user_model=django, restauth.login_by=email, restauth.required_fields=email]
    steps:
      - name: register
        request: {method: POST, path: /rest-auth/registration/, json: {email: "Mm{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect:
          status: 201
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "mm{{run}}", exp: {$is: integer}, email: "Mm{{run}}@example.com", orig_iat: {$is: integer}}}}, user: {pk: {$is: integer}, username: "mm{{run}}", email: "Mm{{run}}@example.com", first_name: '', last_name: ''}}
      - name: the same local part
        request: {method: POST, path: /rest-auth/registration/, json: {email: "Mm{{run}}@example.org", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect:
          status: 201
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: {$regex: "mm{{run}}.+"}, exp: {$is: integer}, email: "Mm{{run}}@example.org", orig_iat: {$is: integer}}}}, user: {pk: {$is: integer}, username: {$regex: "mm{{run}}.+"}, email: "Mm{{run}}@example.org", first_name: '', last_name: ''}}
      - name: with a username
        request: {method: POST, path: /rest-auth/registration/, json: {username: "u{{run}}", email: "m{{run}}@example.com", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect:
          status: 201
          headers: *json
          body: {token: {$jwt: {lifetime: 5m, claims: {user_id: {$is: integer}, username: "u{{run}}", exp: {$is: integer}, email: "m{{run}}@example.com", orig_iat: {$is: integer}}}}, user: {pk: {$is: integer}, username: "u{{run}}", email: "m{{run}}@example.com", first_name: '', last_name: ''}}
      - name: no address
        request: {method: POST, path: /rest-auth/registration/, json: {username: "v{{run}}", password1: "Aa1!{{run}}", password2: "Aa1!{{run}}"}}
        expect: *answer-10
      - name: address
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", email: "m{{run}}@example.com"}}
        expect: *logged-in-3
      - name: username
        request: {method: POST, path: /rest-auth/login/, json: {password: "Aa1!{{run}}", username: "u{{run}}"}}
        expect: {status: 400, headers: *json, body: {non_field_errors: [Must include "email" and "password".]}}
