version: 1
dialect: djrestauthkey
scenarios:
  - name: djrestauthkey_reset
    origin: recorded
    destructive: true
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_2: Qz7!QQQQQQQQQQQQQQ
      unknown_name_1: u1{{run}}
    steps:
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
          method: POST
          path: /dj-rest-auth/password/reset/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            email:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/
          headers:
            Content-Type: application/json
          json:
            email: no address
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            email:
              - Enter a valid email address.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/
          headers:
            Content-Type: application/json
          json:
            email: nobody@example.com
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            detail: Password reset e-mail has been sent.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/
          headers:
            Content-Type: application/json
          json:
            email: '{{email}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            detail: Password reset e-mail has been sent.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/confirm/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            new_password1:
              - This field is required.
            new_password2:
              - This field is required.
            token:
              - This field is required.
            uid:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/confirm/
          headers:
            Content-Type: application/json
          json:
            new_password1: '{{refused_password_2}}'
            new_password2: '{{refused_password_2}}'
            token: '{{outside_token_1}}'
            uid: '{{unknown_name_1}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            uid:
              - Invalid value
