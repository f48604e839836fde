version: 1
dialect: sanctum
scenarios:
  - name: a token works without its number, but not with another
    origin: source
    steps:
      - request: &login
          method: POST
          path: /api/sanctum/token
          headers: {Accept: application/json}
          form: {email: "{{email}}", password: "{{password}}", device_name: phone}
        expect:
          status: 200
          body: {token: {$regex: '(?P<number>[1-9]\d*)\|(?P<secret>[A-Za-z0-9]{40})'}}
      - request: *login
        expect:
          status: 200
          body: {token: {$regex: '(?P<other_number>[1-9]\d*)\|[A-Za-z0-9]{40}'}}
      - name: the bare secret
        request: &bare {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer {{secret}}"}}
        expect: {status: 200}
      - name: the number of another token
        request: {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer {{other_number}}|{{secret}}"}}
        expect: &refused {status: 401, body: {message: Unauthenticated.}}
      - name: an empty number
        request: {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer |{{secret}}"}}
        expect: *refused
      - name: the number alone
        request: {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer {{number}}|"}}
        expect: *refused
      - request: &whole {method: GET, path: /api/user, headers: {Accept: application/json, Authorization: "Bearer {{number}}|{{secret}}"}}
        expect: {status: 200}
      - name: a logout with the bare secret ends both spellings
        request: {method: POST, path: /api/logout, headers: {Accept: application/json, Authorization: "Bearer {{secret}}"}}
        expect: {status: 204}
      - request: *bare
        expect: *refused
      - request: *whole
        expect: *refused

  - name: a POST stands for a PUT
    origin: source
    destructive: true
    vars: {address: "u.{{run}}@example.com", first: "Aa1!{{run}}", second: "Aa2!{{run}}"}
    steps:
      - request:
          method: POST
          path: /api/register
          headers: {Accept: application/json}
          json: {name: Grace Hopper, email: "{{address}}", password: "{{first}}", password_confirmation: "{{first}}"}
        expect: {status: 201}
      - request:
          method: POST
          path: /api/sanctum/token
          headers: {Accept: application/json}
          json: {email: "{{address}}", password: "{{first}}", device_name: phone}
        expect: {status: 200, body: {token: {$is: string, $save: token}}}
      - request:
          method: POST
          path: /api/user/profile-information
          headers: &logged_in {Accept: application/json, Authorization: "Bearer {{token}}"}
          multipart: {_method: PUT, name: Grace Murray, email: "new.{{address}}"}
        expect: {status: 200, body: ""}
      - request:
          method: POST
          path: /api/user/password
          headers: *logged_in
          json: {_method: put, current_password: "{{first}}", password: "{{second}}", password_confirmation: "{{second}}"}
        expect: {status: 200, body: ""}
      - request:
          method: POST
          path: /api/sanctum/token
          headers: {Accept: application/json}
          json: {email: "new.{{address}}", password: "{{second}}", device_name: phone}
        expect: {status: 200}
