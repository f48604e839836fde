version: 1
dialect: drftoken
scenarios:
  - name: drftoken_reset
    origin: recorded
    destructive: true
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_2: Qz7!QQQQQQQQQQQQQQ
      unknown_name_1: u1{{run}}
    steps:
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
          path: /auth/users/reset_password/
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
          path: /auth/users/reset_password/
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
          path: /auth/users/reset_password/
          headers:
            Content-Type: application/json
          json:
            email: nobody@example.com
        expect:
          status: 204
          headers:
            Allow: POST, OPTIONS
          text: ""
      - request:
          method: POST
          path: /auth/users/reset_password/
          headers:
            Content-Type: application/json
          json:
            email: '{{email}}'
        expect:
          status: 204
          headers:
            Allow: POST, OPTIONS
          text: ""
      - request:
          method: POST
          path: /auth/users/reset_password_confirm/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            new_password:
              - This field is required.
            token:
              - This field is required.
            uid:
              - This field is required.
      - request:
          method: POST
          path: /auth/users/reset_password_confirm/
          headers:
            Content-Type: application/json
          json:
            new_password: '{{refused_password_2}}'
            token: '{{outside_token_1}}'
            uid: '{{unknown_name_1}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            uid:
              - Invalid user id or user doesn't exist.
