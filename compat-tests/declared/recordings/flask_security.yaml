version: 1
scenarios:
  - name: flask_security
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /login
          query:
            include_auth_token: ""
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{refused_password_1}}'
        expect:
          status: 400
          headers:
            Content-Type: application/json
            Vary: Cookie
          body:
            meta:
              code: 400
            response:
              errors:
                - Invalid password
              field_errors:
                password:
                  - Invalid password
      - request:
          method: POST
          path: /login
          query:
            include_auth_token: ""
          headers:
            Accept: application/json
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
        expect:
          status: 200
          headers:
            Content-Type: application/json
            Vary: Cookie
          cookies:
            session:
              httponly: true
              path: /
              value: {$is: string, $save: session_1} # seen: {"alphabet":"base64url","length":315}
          body:
            meta:
              code: 200
            response:
              csrf_token: {$is: string, $save: csrf_token_1} # seen: {"alphabet":"base64url","length":91}
              user:
                authentication_token: {$is: string, $save: authentication_token_1} # seen: {"alphabet":"base64url","length":83}
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
            Authentication-Token: '{{authentication_token_1}}'
            Cookie: session={{session_1}}
        expect:
          status: 200
          headers:
            Content-Type: application/json
            Vary: Cookie
          body:
            email: '{{email}}'
            id: {$is: integer}
      - request:
          method: GET
          path: /api/me
          headers:
            Accept: application/json
        expect:
          status: 401
          headers:
            Content-Type: application/json
            Vary: Cookie
          body:
            meta:
              code: 401
            response:
              errors:
                - You are not authenticated. Please supply the correct credentials.
      - request:
          method: POST
          path: /logout
          headers:
            Accept: application/json
            Authentication-Token: '{{authentication_token_1}}'
            Content-Type: application/json
            Cookie: session={{session_1}}
          json: {}
        expect:
          status: 200
          headers:
            Content-Type: application/json
            Vary: Cookie
          cookies:
            session:
              httponly: true
              path: /
              value: {$is: string, $save: session_2} # seen: {"alphabet":"base64url","length":58}
          body:
            meta:
              code: 200
            response: {}
