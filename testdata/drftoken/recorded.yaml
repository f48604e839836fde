version: 1
dialect: drftoken
scenarios:
  - name: drftoken
    origin: recorded
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_1: Zz1!{{run}}
      unknown_name_2: u2{{run}}
    steps:
      - request:
          method: POST
          path: /api-token-auth/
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
          path: /api-token-auth/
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
          path: /api-token-auth/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field is required.
            username:
              - {$is: string}
      - request:
          method: POST
          path: /api-token-auth/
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
          path: /api-token-auth/
          headers:
            Content-Type: application/json
          json:
            password: null
            username: ""
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field may not be null.
            username:
              - {$is: string}
      - request:
          method: POST
          path: /api-token-auth/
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
          body:
            token: {$hex: 40, $save: token_1}
      - request:
          method: POST
          path: /auth/token/login/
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
          path: /auth/token/login/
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
          path: /auth/token/login/
          headers:
            Content-Type: application/json
          json: {}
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
          path: /auth/token/login/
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
            non_field_errors:
              - Unable to log in with provided credentials.
      - request:
          method: POST
          path: /auth/token/login/
          headers:
            Content-Type: application/json
          json:
            password: null
            username: ""
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field may not be null.
            username:
              - {$is: string}
      - request:
          method: POST
          path: /auth/token/login/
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
          body:
            auth_token: {$hex: 40, $save: auth_token_1}
      - request:
          method: POST
          path: /auth/token/login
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
          body:
            auth_token: {$hex: 40, $save: auth_token_2}
      - request:
          method: GET
          path: /auth/token/login/
        expect:
          status: 405
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            detail: Method "GET" not allowed.
      - request:
          method: GET
          path: /auth/users/me/
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: GET
          path: /auth/users/me/
          headers:
            Authorization: Token {{outside_token_1}}
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
      - request:
          method: GET
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_2}}
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
          body:
            email: {$is: string}
            id: {$is: integer}
            username: '{{username}}'
      - request:
          method: POST
          path: /auth/token/logout/
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: POST
          path: /auth/token/logout/
          headers:
            Authorization: Token {{outside_token_1}}
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
      - request:
          method: POST
          path: /auth/token/logout/
          headers:
            Authorization: Token {{auth_token_2}}
        expect:
          status: 204
          headers:
            Allow: POST, OPTIONS
          text: ""
      - request:
          method: GET
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_2}}
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
      - request:
          method: GET
          path: /auth/users/me/
          headers:
            Authorization: Token {{auth_token_2}}
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Token
          body:
            detail: Invalid token.
