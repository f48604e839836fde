version: 1
dialect: djrestauthkey
scenarios:
  - name: djrestauthkey
    origin: recorded
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_1: Zz1!{{run}}
      unknown_name_2: u2{{run}}
    steps:
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - Unable to log in with provided credentials.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{refused_password_1}}'
            username: '{{unknown_name_2}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - Unable to log in with provided credentials.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: ""
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field may not be blank.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            csrftoken:
              expires: {$is: timestamp} # seen: {"in":31449600}
              max-age: 31449600
              path: /
              samesite: Lax
              value: {$is: string, $save: csrftoken_1} # seen: {"alphabet":"alphanumeric","length":64}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_1} # seen: {"alphabet":"lower_alphanumeric","length":32}
          body:
            key: {$hex: 40, $save: key_1}
      - request:
          method: GET
          path: /dj-rest-auth/login/
        expect:
          status: 405
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            detail: Method "GET" not allowed.
      - request:
          method: GET
          path: /dj-rest-auth/user/
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{outside_token_1}}
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_1}}
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            email: {$is: string}
            first_name: {$is: string}
            last_name: {$is: string}
            pk: {$is: integer}
            username: '{{username}}'
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/x-www-form-urlencoded
          form:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            csrftoken:
              expires: {$is: timestamp} # seen: {"in":31449600}
              max-age: 31449600
              path: /
              samesite: Lax
              value: {$is: string, $save: csrftoken_2} # seen: {"alphabet":"alphanumeric","length":64}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_2} # seen: {"alphabet":"lower_alphanumeric","length":32}
          body:
            key: {$hex: 40, $save: key_2} # seen: {"alphabet":"hex","length":40,"again":"key_1"}
      - request:
          method: GET
          path: /dj-rest-auth/logout/
        expect:
          status: 405
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
          body:
            detail: Method "GET" not allowed.
      - request:
          method: POST
          path: /dj-rest-auth/logout/
        expect:
          status: 200
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            detail: Successfully logged out.
      - request:
          method: POST
          path: /dj-rest-auth/logout/
          headers:
            Authorization: Token {{outside_token_1}}
        expect:
          status: 401
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
      - request:
          method: POST
          path: /dj-rest-auth/logout/
          headers:
            Authorization: Token {{key_2}}
        expect:
          status: 200
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            detail: Successfully logged out.
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_2}}
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Authorization: Token {{key_2}}
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
