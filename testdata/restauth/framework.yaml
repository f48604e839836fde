# The general rules of Django REST framework, beyond the cases that were recorded.
version: 1
dialect: restauth
scenarios:
  - name: a path without its final slash is redirected
    origin: recorded
    steps:
      - request: {method: GET, path: "/api/auth/user?a=b"}
        expect: {status: 301, headers: {Location: {$regex: '.*/api/auth/user/\?a=b'}}, text: ""}
      - request: {method: POST, path: /api/auth/password/reset, json: {}}
        expect: {status: 301, headers: {Location: {$regex: ".*/api/auth/password/reset/"}}}

  - name: negotiation, then the token, then the method, then the body
    origin: source
    steps:
      - request: {method: DELETE, path: /api/auth/user/, headers: {Accept: text/xml, Authorization: jwt garbage}}
        expect: {status: 406, headers: {Allow: "GET, PUT, PATCH, HEAD, OPTIONS"}, body: {detail: Could not satisfy the request Accept header.}}
      - request: {method: DELETE, path: /api/auth/user/}
        expect: {status: 401, headers: {WWW-Authenticate: 'jwt realm="api"'}, body: {detail: Authentication credentials were not provided.}}
      - request: {method: GET, path: /api/auth/login/, headers: {Authorization: jwt garbage}}
        expect: {status: 401, body: {detail: Error decoding signature.}}
      - request: {method: PUT, path: /api/auth/login/, headers: {Content-Type: text/xml}, body: x}
        expect: {status: 405, body: {detail: Method "PUT" not allowed.}}
      - request: {method: PATCH, path: /api/auth/user/, headers: {Content-Type: text/xml}, body: x}
        expect: {status: 401}
      - name: the token views ignore the header
        request: {method: POST, path: /api/auth/token-refresh/, headers: {Authorization: jwt garbage}}
        expect: &required {status: 400, body: {token: [This field is required.]}}

  - name: Accept and Content-Type
    origin: source
    steps:
      - {request: {method: POST, path: /api/auth/token-verify/, headers: {Accept: "text/xml, application/*;q=0.1"}}, expect: *required}
      - {request: {method: POST, path: "/api/auth/token-verify/?format=json"}, expect: *required}
      - {request: {method: POST, path: "/api/auth/token-verify/?format=xml"}, expect: {status: 404, body: {detail: Not found.}}}
      - name: an empty body has no type to refuse
        request: {method: POST, path: /api/auth/token-verify/, headers: {Content-Type: text/plain}}
        expect: *required
      - request: {method: POST, path: /api/auth/token-verify/, headers: {Content-Type: "application/JSON; charset=UTF-8"}, body: "{}"}
        expect: *required
      - request: {method: POST, path: /api/auth/token-verify/, headers: {Content-Type: "text/plain; charset=UTF-8"}, body: "{}"}
        expect: {status: 415, body: {detail: 'Unsupported media type "text/plain; charset=UTF-8" in request.'}}

  - name: a body that is no object
    origin: source
    steps:
      - request: {method: POST, path: /api/auth/login/, json: text}
        expect: {status: 400, body: {non_field_errors: ["Invalid data. Expected a dictionary, but got str."]}}
      - request: {method: POST, path: /api/auth/login/, json: 1}
        expect: {status: 400, body: {non_field_errors: ["Invalid data. Expected a dictionary, but got int."]}}
      - request: {method: POST, path: /api/auth/login/, json: 1.5}
        expect: {status: 400, body: {non_field_errors: ["Invalid data. Expected a dictionary, but got float."]}}
      - request: {method: POST, path: /api/auth/login/, json: true}
        expect: {status: 400, body: {non_field_errors: ["Invalid data. Expected a dictionary, but got bool."]}}
      - request: {method: POST, path: /api/auth/login/, json: null}
        expect: {status: 400, body: {non_field_errors: [No data provided]}}

  - name: how fields are coerced and refused
    origin: source
    destructive: true
    steps:
      - request: {method: POST, path: /api/auth/registration/, json: {email: "o'{{run}}+x@bücher.example", password1: " Str0ng!pass ", password2: "Str0ng!pass"}}
        expect: {status: 201, body: {token: {$save: token}, user: {email: "o'{{run}}+x@bücher.example", first_name: "", last_name: ""}}}
      - request:
          method: PATCH
          path: /api/auth/user/
          headers: &json {Authorization: "jwt {{token}}", Content-Type: application/json}
          body: '{"first_name": 12, "last_name": 1e3}'
        expect: {status: 200, body: {email: {$is: string}, first_name: "12", last_name: "1000.0"}}
      - request: {method: PATCH, path: /api/auth/user/, headers: *json, json: {first_name: true, last_name: {a: b}, email: [a]}}
        expect: {status: 400, body: {first_name: [Not a valid string.], last_name: [Not a valid string.], email: [Enter a valid email address.]}}
      - request: {method: PATCH, path: /api/auth/user/, headers: *json, body: '{"first_name": "a\u0000", "last_name": "\ud83d", "email": " "}'}
        expect:
          status: 400
          body:
            first_name: [Null characters are not allowed.]
            last_name: ["Surrogate characters are not allowed: U+D83D."]
            email: [This field may not be blank.]
      - request: {method: PATCH, path: /api/auth/user/, headers: *json, body: '{"first_name": "  ", "last_name": "\ud83d\ude00"}'}
        expect: {status: 200, body: {email: {$is: string}, first_name: "", last_name: "😀"}}
      - name: a form in a declared charset, where the last of two values counts
        request:
          method: PATCH
          path: /api/auth/user/
          headers: {Authorization: "jwt {{token}}", Content-Type: "application/x-www-form-urlencoded; charset=ISO-8859-1"}
          body: first_name=x&first_name=Zo%EB&last_name=a;b+100%
        expect: {status: 200, body: {email: {$is: string}, first_name: Zoë, last_name: "a;b 100%"}}
      - name: a weak new password is listed under the second field
        request: {method: POST, path: /api/auth/password/change/, headers: *json, json: {old_password: "Str0ng!pass", new_password1: "Ab1!", new_password2: "Ab1!"}}
        expect: {status: 400, body: {new_password2: [This password is too short. It must contain at least 8 characters.]}}

  - name: HEAD and OPTIONS
    origin: source
    steps:
      - request: {method: POST, path: /api/auth/login/, json: {email: "{{email}}", password: "{{password}}"}}
        expect: {status: 200, body: {token: {$save: token}, user: {$is: object}}}
      - request: {method: HEAD, path: /api/auth/user/, headers: &jwt {Authorization: "jwt {{token}}"}}
        expect: {status: 200, headers: {Content-Type: application/json}, text: ""}
      - {request: {method: HEAD, path: /api/auth/logout/}, expect: {status: 405}}
      - {request: {method: OPTIONS, path: /api/auth/user/}, expect: {status: 401}}
      - {request: {method: OPTIONS, path: /api/auth/user/, headers: *jwt}, expect: {status: 200}}
      - {request: {method: OPTIONS, path: /api/auth/logout/}, expect: {status: 200}}
      - {request: {method: OPTIONS, path: /api/auth/password/change/, headers: *jwt}, expect: &post {status: 200, headers: {Allow: "POST, OPTIONS"}}}
      - {request: {method: OPTIONS, path: /api/auth/login/}, expect: *post}
      - {request: {method: OPTIONS, path: /api/auth/registration/}, expect: *post}
      - {request: {method: OPTIONS, path: /api/auth/token-refresh/}, expect: *post}
      - {request: {method: OPTIONS, path: /api/auth/token-verify/}, expect: *post}
      - {request: {method: OPTIONS, path: /api/auth/password/reset/}, expect: *post}
      - {request: {method: OPTIONS, path: /api/auth/password/reset/confirm/}, expect: *post}
      - forge: {from: token, save: forged, alg: HS512}
      - name: only HS256
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{forged}}"}}
        expect: {status: 401, body: {detail: Incorrect authentication credentials.}}

  - name: 404 and 413 have the error shape, and e-mail verification is off
    origin: chosen
    steps:
      - request: {method: POST, path: /api/auth/registration/verify-email/}
        expect: {status: 404, headers: {Content-Type: application/json}, body: {detail: Not found.}}
      - request: {method: POST, path: /api/auth/login/, body: "{{kib:65}}"}
        expect: {status: 413, headers: {Allow: "POST, OPTIONS"}, body: {detail: Request Entity Too Large.}}
